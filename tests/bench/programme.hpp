// A quadratic programme, or another affine problem, as a Case, with Solver as the first contender.
// If it is strictly convex, QpSolver runs a race of its own.
#pragma once

#include "bench/entry.hpp"
#include "minty/qp_solver.hpp"

namespace bench {

template <int N, int MaxRows>
void enter_programme(const Group& group, const minty::AffineOperator<double, N>& gradient,
                     const problems::Polytope<double, N, MaxRows>& polytope, double accuracy,
                     const minty::Options<double>& options = {}) {
  using Vec = minty::Vector<double, N>;
  const Vec start = Vec::Zero();
  Case problem = describe(polytope, start);
  describe(gradient, problem);
  problem.symmetric = gradient.M.isApprox(gradient.M.transpose());
  problem.accuracy = accuracy;
  problem.value = [&](const double* x, double* u) {
    Vec::Map(u) = gradient(Vec::Map(x)) + Vec::Map(problem.drift.data());
  };

  static minty::AffineOperator<double, N> moving;
  static minty::Solver<double, N, MaxRows> solver;
  static minty::Polyhedron<double, N, MaxRows> set;
  moving = gradient;
  const bool bounded =
      polytope.lower.array().isFinite().any() || polytope.upper.array().isFinite().any();
  const auto solve = [&](bool warm, double* x) {
    if (!warm) build(set, polytope, bounded);
    moving.q = gradient.q + Vec::Map(problem.drift.data());
    const auto result =
        warm ? solver.solve_warm(moving, set, options) : solver.solve(moving, set, start, options);
    problem.evaluations += result.evaluations;
    Vec::Map(x) = result.status == minty::Status::solved ? result.x : Vec::Constant(NAN);
  };
  race(group, problem, {{"minty", solve}});
  if (!problem.symmetric) return;

  static minty::QpSolver<double, N, MaxRows> qp;
  if (!qp.set_hessian(gradient.M)) return;  // it is not strictly convex
  const auto minimise = [&](bool warm, double* x) {
    if (!warm) {
      build(set, polytope, bounded);
      qp.reset();
      qp.set_hessian(gradient.M);
    }
    const auto result = qp.solve(gradient.q + Vec::Map(problem.drift.data()), set);
    Vec::Map(x) = result.status == minty::Status::solved ? result.x : Vec::Constant(NAN);
  };
  Group own = group;
  own.table = Table::qp_solver;
  race(own, problem, {{"minty", minimise}});
}

}  // namespace bench
