// Turns a typed problem into a Case, with minty as the first contender.
#pragma once

#include <cmath>

#include "bench/case.hpp"
#include "minty/minty.hpp"
#include "problems/families.hpp"

namespace bench {

template <int N, int MaxRows>
Case describe(const problems::Polytope<double, N, MaxRows>& polytope,
              const minty::Vector<double, N>& start) {
  Case problem;
  problem.start.assign(start.data(), start.data() + N);
  problem.lower.assign(polytope.lower.data(), polytope.lower.data() + N);
  problem.upper.assign(polytope.upper.data(), polytope.upper.data() + N);
  for (int i = 0; i < polytope.rows; ++i) {
    const auto& row = polytope.row(i);
    problem.rows.insert(problem.rows.end(), row.a.data(), row.a.data() + N);
    problem.rhs.push_back(row.b);
    problem.floor.push_back(row.least());
  }
  problem.halfspaces = reference::halfspaces(polytope);
  problem.drift.assign(N, 0);
  return problem;
}

template <int N>
void describe(const minty::AffineOperator<double, N>& affine, Case& problem) {
  const minty::Matrix<double, N> by_rows = affine.M.transpose();
  problem.matrix.assign(by_rows.data(), by_rows.data() + by_rows.size());
  problem.constant.assign(affine.q.data(), affine.q.data() + N);
}

/// A cold solve pays for building its set, as the peers pay for their set-up.
template <int N, int MaxRows>
void build(minty::Polyhedron<double, N, MaxRows>& set,
           const problems::Polytope<double, N, MaxRows>& polytope, bool bounded = true) {
  set.clear();
  if (bounded) set.set_bounds(polytope.lower, polytope.upper);
  polytope.add_rows_to(set);
}

/// `affine` may be null; `derivative` is used only if the group has exact derivatives.
template <int N, int MaxRows, class Operator, class Derivative>
void enter(const Group& group, const Operator& op, const Derivative& derivative,
           const minty::AffineOperator<double, N>* affine,
           const problems::Polytope<double, N, MaxRows>& polytope,
           const minty::Vector<double, N>& start) {
  using Vec = minty::Vector<double, N>;
  using Mat = minty::Matrix<double, N>;
  Case problem = describe(polytope, start);
  problem.project = [set = polytope.set()](const double* x, double* nearest) {
    static minty::Projector<double, N, MaxRows> projector;
    Vec::Map(nearest) = projector.project(set, Vec::Map(x)).x;
  };
  const auto drifted = [&](const Vec& x) -> Vec {
    ++problem.evaluations;
    return op(x) + Vec::Map(problem.drift.data());
  };
  problem.value = [&](const double* x, double* u) { Vec::Map(u) = drifted(Vec::Map(x)); };
  problem.jacobian = [&](const double* at, double* matrix) {
    Vec x = Vec::Map(at);
    if (group.exact_derivatives) {
      Mat::Map(matrix) = derivative(x);
      return;
    }
    const Vec u = drifted(x);
    for (int j = 0; j < N; ++j) {
      const double step = 1.5e-8 * std::max(1.0, std::abs(x[j]));
      x[j] += step;
      Mat::Map(matrix).col(j) = (drifted(x) - u) / step;
      x[j] = at[j];
    }
  };

  static minty::AffineOperator<double, N> moving;
  if (affine != nullptr) {
    moving = *affine;
    describe(*affine, problem);
  }
  static minty::Solver<double, N, MaxRows> solver;
  static minty::Polyhedron<double, N, MaxRows> set;
  const auto solve = [&](bool warm, double* x) {
    if (!warm) build(set, polytope);
    const auto run = [&](const auto& chosen) {
      const auto result = warm ? solver.solve_warm(chosen, set) : solver.solve(chosen, set, start);
      Vec::Map(x) = result.x;
      return result.evaluations;
    };
    if (affine != nullptr) {
      moving.q = affine->q + Vec::Map(problem.drift.data());
      problem.evaluations += run(moving);
    } else if (group.exact_derivatives) {
      run(minty::with_jacobian(drifted, [&](const Vec& at) -> Mat { return derivative(at); }));
    } else {
      run(drifted);
    }
  };
  race(group, problem, {{"minty", solve}});
}

template <int N>
void race_families(int seeds) {
  using problems::Family;
  note_size(N, sizeof(minty::Solver<double, N, N / 2>));
  for (const Family family : {Family::affine, Family::steep, Family::minty, Family::indefinite}) {
    if (family == Family::indefinite && N > 8) continue;
    for (int seed = 0; seed < seeds; ++seed) {
      const problems::Instance<double, N> instance(family, seed);
      const bool affine = is_affine(family);
      const auto run = [&](bool exact, bool warm) {
        enter(
            {name(family), exact, warm}, instance,
            [&](const minty::Vector<double, N>& x) { return instance.derivative(x); },
            affine ? &instance.affine : nullptr, instance.polytope, instance.start);
      };
      run(true, false);
      if (!affine && N <= 16) run(false, false);
      if (N <= 32 && (family == Family::affine || (family == Family::steep && N <= 16))) {
        run(true, true);
      }
    }
  }
}

}  // namespace bench
