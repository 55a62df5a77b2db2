// Measures what soft rows cost beside the same rows when they are hard, in float, with 8 variables
// and 4 rows. Prints "name value" lines, in percent, and fails if any soft solve does.
#include "console.hpp"
#include "minty/minty.hpp"
#include "minty/soft_polyhedron.hpp"
#include "problems/soft.hpp"

namespace {

using Instance = problems::SoftInstance<float, 8>;
using SoftSet = minty::SoftPolyhedron<float, 8, 4>;
using HardSet = minty::Polyhedron<float, 8, 4>;
using problems::Family;
using problems::Softening;

minty::SolverFor<SoftSet> soft_solver;
minty::SolverFor<HardSet> hard_solver;
int failures = 0;

struct Cost {
  bool solved;
  std::uint32_t cold;
  std::uint32_t warm;
};

/// A cold solve, and five ticks of a drifting T.
template <class Solver, class Set>
Cost cost_of(Solver& solver, const Set& set, problems::Instance<float, 8> p) {
  const auto solves = [&](bool warm) {
    const auto run = [&](const auto& op) {
      return (warm ? solver.solve_warm(op, set) : solver.solve(op, set, p.start)).status;
    };
    return (is_affine(p.family) ? run(p.affine) : run(p)) == minty::Status::solved;
  };
  std::uint32_t mark = port_mark();
  Cost cost{solves(false), port_instructions_since(mark), 0};
  for (int tick = 0; tick < 5; ++tick) {
    p.drift(tick);
    mark = port_mark();
    cost.solved = solves(true) && cost.solved;
    cost.warm += port_instructions_since(mark);
  }
  return cost;
}

void report(Family family, Softening softening) {
  std::uint64_t sums[2][2] = {};
  for (int seed = 0; seed < 100; ++seed) {
    const Instance instance(family, softening, seed);
    SoftSet set;
    instance.fill(set);
    const Cost soft = cost_of(soft_solver, set, instance.base);
    const Cost hard = cost_of(hard_solver, instance.base.polytope.set(), instance.base);
    failures += soft.solved ? 0 : 1;
    if (!hard.solved) continue;  // equalities may leave it no point
    sums[0][0] += soft.cold;
    sums[0][1] += hard.cold;
    sums[1][0] += soft.warm;
    sums[1][1] += hard.warm;
  }
  for (const bool warm : {false, true}) {
    const auto& sum = sums[warm ? 1 : 0];
    console::print(name(family), "_", name(softening), warm ? "_warm " : "_cold ",
                   static_cast<int>(100 * sum[0] / sum[1]), "\n");
  }
}

}  // namespace

int main() {
  for (const Family family : {Family::affine, Family::steep, Family::minty}) {
    for (const Softening softening :
         {Softening::linear, Softening::quadratic, Softening::both, Softening::kinks}) {
      report(family, softening);
    }
  }
  console::print("soft_ram ", sizeof soft_solver, "\n");
  return failures == 0 ? 0 : 1;
}
