// The instructions of warm solves over 1,000 drifting problems, in percent of cold solves of the
// same problems. Prints "name value" lines, and fails if any solve does.
#include "console.hpp"
#include "minty/solver.hpp"
#include "problems/families.hpp"

namespace {

using problems::Family;

minty::Solver<float, 8, 4> warm;
minty::Solver<float, 8, 4> cold;
int failures = 0;

template <class Work>
std::uint64_t cost(const Work& work) {
  const std::uint32_t mark = port_mark();
  failures += work().status == minty::Status::solved ? 0 : 1;
  return port_instructions_since(mark);
}

template <class Choose>
void report(Family family, const Choose& operator_of) {
  problems::Instance<float, 8> problem(family, 3);
  std::uint64_t warm_cost = 0;
  std::uint64_t cold_cost = 0;
  for (int tick = 0; tick < 1000; ++tick) {
    problem.drift(tick);
    const auto set = problem.polytope.set();
    warm_cost += cost([&] { return warm.solve_warm(operator_of(problem), set); });
    cold_cost += cost([&] { return cold.solve(operator_of(problem), set, problem.start); });
  }
  console::print(name(family), "_warm_percent ", (100 * warm_cost + cold_cost - 1) / cold_cost,
                 "\n");
}

}  // namespace

int main() {
  const auto general = [](const auto& problem) -> const auto& { return problem; };
  report(
      Family::affine, [](const auto& problem) -> const auto& { return problem.affine; });
  report(Family::steep, general);
  report(Family::minty, general);
  return failures == 0 ? 0 : 1;
}
