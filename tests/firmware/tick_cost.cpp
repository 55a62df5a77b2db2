// Measures RAM, stack and instructions for float problems with SIZE variables and SIZE / 2 rows.
// Prints "name value" lines, and fails if any solve does.
#include <algorithm>
#include <array>

#include "console.hpp"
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
std::uint32_t peak_stack = 0;
int failures = 0;

/// Out of line, so that the painted stack holds the whole call.
template <class Work>
__attribute__((noinline)) minty::Status call(const Work& work) {
  return work().status;
}

template <class Work>
std::uint32_t measure(const Work& work) {
  port_paint_stack();
  const std::uint32_t mark = port_mark();
  const minty::Status status = call(work);
  const std::uint32_t instructions = port_instructions_since(mark);
  peak_stack = std::max(peak_stack, port_stack_used());
  failures += status == minty::Status::solved ? 0 : 1;
  return instructions;
}

template <class Cost>
void report(const char* name, Family family, const Cost& cost) {
  static std::array<std::uint32_t, instances> counts;
  int seed = 1;  // odd seeds have rows
  for (std::uint32_t& count : counts) {
    Instance instance(family, seed);
    count = cost(instance);
    seed += 2;
  }
  std::sort(counts.begin(), counts.end());
  console::print(name, "_median ", counts[instances / 2], "\n", name, "_worst ", counts.back(),
                 "\n");
}

/// With the set-up of the set.
template <class Operator>
std::uint32_t cold(const Instance& instance, const Operator& op) {
  return measure([&] {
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
    return measure([&] { return solver.solve_warm(p.affine, set); });
  });
  report("steep", Family::steep, [](const Instance& p) { return cold(p, p); });
  report("minty", Family::minty, [](const Instance& p) { return cold(p, p); });
  console::print("solver_ram ", sizeof(Solver), "\nsolver_stack ", peak_stack, "\n");

  peak_stack = 0;
  static AlgorithmF algorithm_f;
  for (int seed = 1; seed < 8; seed += 2) {
    const Instance instance(Family::minty, seed);
    set = instance.polytope.set();
    measure([&] { return algorithm_f.solve(instance, set, instance.start, {1e-3F}); });
  }
  console::print("algorithm_f_ram ", sizeof(AlgorithmF), "\nalgorithm_f_stack ", peak_stack, "\n");
  return failures == 0 ? 0 : 1;
}
