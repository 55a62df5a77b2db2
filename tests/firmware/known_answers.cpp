// The suite that every target runs: problems with published answers, in a few kilobytes of RAM.
#include "console.hpp"
#include "minty/control_design.hpp"
#include "minty/controller.hpp"
#include "minty/minty.hpp"
#include "problems/named.hpp"

namespace {

using minty::Status;

int passed = 0;
int failed = 0;

void expect(const char* name, const char* what, bool holds) {
  console::print(holds ? "ok      " : "FAILED  ", name, ": ", what, "\n");
  ++(holds ? passed : failed);
}

template <class Problem>
using SolverOf = minty::Solver<typename Problem::Scalar, Problem::variables, Problem::max_rows>;

template <class Problem>
void check_solver(const Problem& problem, double accuracy) {
  SolverOf<Problem> solver;
  const auto result = solver.solve(problem, problem.polytope.set(), problem.start);
  expect(problem.name, sizeof(result.residual) == 4 ? "Solver in float" : "Solver in double",
         result.status == Status::solved && problem.error(result.x) < Problem::num(accuracy));
}

void check_algorithm_f() {
  static minty::AlgorithmF<float, 2> method;
  const problems::NearestSolution<float> nearest;
  const auto result = method.solve(nearest, nearest.polytope.set(), nearest.start);
  expect(nearest.name, "AlgorithmF",
         result.status == Status::solved && (result.x - nearest.answer).norm() < 1e-3F);
  const problems::Rotation<float> rotation;
  expect(rotation.name, "AlgorithmF finds no dual solution",
         method.solve(rotation, rotation.polytope.set(), rotation.start).status ==
             Status::no_dual_solution);
}

void check_warm_start_and_faults() {
  using Vec = minty::Vector<float, 3>;
  static minty::Solver<float, 3, 2> solver;
  const problems::Braess<float> braess;
  auto set = braess.polytope.set();
  solver.solve(braess, set, braess.start);
  expect(braess.name, "every route takes 92",
         std::abs(solver.multipliers(set).rows[0] + 92) < 1e-3F);

  set.set_rhs(0, 10);  // so much traffic that nobody takes the bridge
  const auto result = solver.solve_warm(braess, set);
  expect(braess.name, "warm start",
         result.status == Status::solved && (result.x - Vec(5, 5, 0)).norm() < 1e-3F);

  const auto broken = [](const Vec& x) { return Vec(x[0], std::sqrt(-1 - x[1]), x[2]); };
  expect("NaN", "caught", solver.solve_warm(broken, set).status == Status::operator_not_finite);
  set.set_rhs(0, -1);
  expect("empty set", "caught", solver.solve_warm(braess, set).status == Status::empty_set);
}

/// In units of a millimetre and of a kilometre, with a cost of a millionth.
void check_units() {
  using Vec = minty::Vector<float, 3>;
  static minty::Solver<float, 3, 2> solver;
  const problems::RiverBasin<float> river;
  const Vec unit(1e-3F, 1, 1e3F);
  auto limits = river.polytope;
  for (int i = 0; i < limits.rows; ++i) limits.row(i).a.array() /= unit.array();
  const auto op = [&](const Vec& x) -> Vec {
    return 1e-6F * river(Vec(x.cwiseQuotient(unit))).cwiseQuotient(unit);
  };
  minty::Options<float> options;
  options.relative_tolerance = 1e-5F;
  const auto result = solver.solve(op, limits.set(), Vec::Zero(), options);
  expect(river.name, "in other units",
         result.status == Status::solved && river.error(result.x.cwiseQuotient(unit)) < 5e-3F);
}

/// An integrator with unit weights has the golden ratio as its Riccati weight.
void check_controller() {
  using One = minty::Vector<float, 1>;
  static minty::Controller<float, minty::States<1>, minty::Inputs<1>, minty::Horizon<8>,
                           minty::InputBounds>
      mpc;
  const auto model = minty::discretise(One(0), One(2), 0.5F);
  mpc.set_dynamics(model.a, model.b);
  mpc.set_weights(One(1), One(1));
  mpc.set_terminal_weight(minty::riccati_weight(model.a, model.b, One(1), One(1)).weight);
  mpc.set_input_bounds(One(-1), One(1));
  const auto move = mpc.tick(One(3));
  expect("integrator", "saturates twice, then follows Riccati's gain",
         move.status == Status::solved && move.inputs[0] == -1 &&
             mpc.predicted_inputs(1)[0] == -1 &&
             std::abs(mpc.predicted_inputs(2)[0] + 0.618034F) < 1e-5F);
}

}  // namespace

int main() {
  check_solver(problems::Forsaken<float>(), 1e-3);
  check_solver(problems::Rotation<float>(), 1e-3);
  check_solver(problems::Cournot<float>(), 2e-3);
  check_solver(problems::RiverBasin<float>(), 5e-3);
  check_solver(problems::RiverBasin<double>(), 2e-6);
  check_solver(problems::Braess<double>(), 1e-7);
  check_algorithm_f();
  check_warm_start_and_faults();
  check_units();
  check_controller();
  console::print(passed, " passed, ", failed, " failed\n");
  return failed == 0 ? 0 : 1;
}
