// Reruns the 29 rows of the paper's four tables and prints minty's counts beside the paper's.
#include <cstdio>

#include "paper_problems.hpp"

namespace {

void print_count(paper::Count count) {
  std::printf(" %5d (%5d)", count.iterations, count.evaluations);
}

template <class Rows>
bool print_table(const char* title, const Rows& rows) {
  const bool compared = rows[0].paper_ye_he.iterations > 0;
  std::printf("\n%s\n%-27s %13s %13s", title, "start", "F, minty", "F, paper");
  if (compared) std::printf(" %13s %13s", "Ye-He, minty", "Ye-He, paper");
  std::printf("  F ends at (first, last coordinate)\n");
  bool solved = true;
  for (const paper::Row& row : rows) {
    std::printf("%-27s", row.label.data());
    print_count(row.f.count);
    print_count(row.paper_f);
    if (compared) {
      print_count(row.ye_he.count);
      print_count(row.paper_ye_he);
    }
    std::printf("  (%.3g, %.3g) %s\n", row.f.first, row.f.last, minty::to_string(row.f.status));
    solved = solved && row.f.status == minty::Status::solved;
  }
  return solved;
}

}  // namespace

int main() {
  std::printf("The paper's tables. Each cell is: iterations (evaluations of the operator).\n");
  bool solved = print_table("Table 1: a quasimonotone operator on a square", paper::table1());
  solved &= print_table("Table 2: more solutions than dual solutions", paper::table2());
  solved &= print_table("Table 3: a ratio on a simplex (h = 1.2; the paper's is unpublished)",
                        paper::table3());
  solved &= print_table("Table 4: a point-to-set operator; every (0, angle) is a solution",
                        paper::table4());
  return solved ? 0 : 1;
}
