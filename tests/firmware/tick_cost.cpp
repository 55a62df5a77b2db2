// Measures RAM, stack and instructions for float problems with SIZE variables and SIZE / 2 rows.
// Prints "name value" lines, and fails if any solve does.
#include "firmware/meter.hpp"
#include "minty/minty.hpp"
#include "problems/families.hpp"

namespace {

using Instance = problems::Instance<float, SIZE>;
using Set = minty::Polyhedron<float, SIZE, SIZE / 2>;
using Solver = minty::Solver<float, SIZE, SIZE / 2>;
using AlgorithmF = minty::AlgorithmF<float, SIZE, SIZE / 2>;
using problems::Family;

constexpr int instances = 101;

Solver solver;
Set set;
Meter meter;

template <class Cost>
void report(const char* name, Family family, const Cost& cost) {
  static Counts<instances> counts;
  for (int i = 0; i < instances; ++i) {
    Instance instance(family, 2 * i + 1);  // odd seeds have rows
    counts.add(cost(instance));
  }
  counts.report(name);
}

/// With the set-up of the set.
template <class Operator>
std::uint32_t cold(const Instance& instance, const Operator& op) {
  return meter.measure([&] {
    set.clear();
    set.set_bounds(instance.polytope.lower, instance.polytope.upper);
    instance.polytope.add_rows_to(set);
    return solver.solve(op, set, instance.start);
  });
}

}  // namespace

int main() {
  report("affine", Family::affine, [](const Instance& p) { return cold(p, p.affine); });
  report("warm", Family::affine, [](Instance& p) {
    cold(p, p.affine);
    p.affine.q += p.start / 100;
    return meter.measure([&] { return solver.solve_warm(p.affine, set); });
  });
  report("steep", Family::steep, [](const Instance& p) { return cold(p, p); });
  report("minty", Family::minty, [](const Instance& p) { return cold(p, p); });
  console::print("solver_ram ", sizeof(Solver), "\nsolver_stack ", meter.take_peak_stack(), "\n");

  static AlgorithmF algorithm_f;
  for (int seed = 1; seed < 8; seed += 2) {
    const Instance instance(Family::minty, seed);
    set = instance.polytope.set();
    meter.measure([&] { return algorithm_f.solve(instance, set, instance.start, {1e-3F}); });
  }
  console::print("algorithm_f_ram ", sizeof(AlgorithmF), "\nalgorithm_f_stack ",
                 meter.take_peak_stack(), "\n");
  return meter.failures() == 0 ? 0 : 1;
}
