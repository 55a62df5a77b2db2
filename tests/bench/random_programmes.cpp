#include "bench/programme.hpp"
#include "problems/many_rows.hpp"

namespace bench {
namespace {

template <int N, int Rows>
void race_size(const char* family, int seeds, problems::Matrices matrices) {
  for (int seed = 0; seed < seeds; ++seed) {
    const problems::ManyRows<double, N, Rows> problem(matrices, seed);
    for (const bool warm : {false, true}) {
      enter_programme({family, true, warm, Table::programmes}, problem.op, problem.polytope,
                      tolerance);
    }
  }
}

template <int... Sizes>
void race_sizes(int seeds) {
  using problems::Matrices;
  (race_size<Sizes, Sizes / 2>("symmetric with N / 2 rows", seeds, Matrices::symmetric), ...);
  (race_size<Sizes, 10 * Sizes>("symmetric with 10 N rows", seeds, Matrices::symmetric), ...);
}

}  // namespace

void race_random_programmes(int seeds) {
  using problems::Matrices;
  race_sizes<4, 8, 16, 32>(seeds);
  race_size<8, 20>("symmetric with 20 rows", seeds, Matrices::symmetric);
  race_size<8, 200>("symmetric with 200 rows", seeds, Matrices::symmetric);
  race_size<8, 20>("monotone with 20 rows", seeds, Matrices::monotone);
  race_size<8, 200>("monotone with 200 rows", seeds, Matrices::monotone);
}

}  // namespace bench
