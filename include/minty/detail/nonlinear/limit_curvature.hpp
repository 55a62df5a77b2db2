// Adds the curvature of binding convex constraints to a convex Hessian, as Verschueren's sequential
// convex quadratic programming does. Without it, steps swing about a tight bend.
#pragma once

#include "minty/detail/nonlinear/convexify.hpp"
#include "minty/detail/nonlinear/linearisation.hpp"

namespace minty::detail {

/// Takes from a curvature nearly all that it has along the normal, which plays no part while the
/// constraint binds, and would hold the inputs back once it lets go. False if it is not convex.
template <class Scalar, int N>
MINTY_DETAIL_OUTLINE bool keep_tangential(Lines<Scalar, N, N>& bends,
                                          const Array<Scalar, N>& normal) {
  constexpr Scalar taken = Scalar{63} / 64;  // the rest keeps it convex through rounding
  Lines<Scalar, N, N> inverse_root = bends;
  if (!invert_semidefinite_root(inverse_root)) return false;
  Scalar compliance = 0;
  for (int i = 0; i < N; ++i) {
    if (bends[i][i] == 0 && normal[i] != 0) return true;  // it has none along the normal
    const Scalar whitened = loop_dot(inverse_root[i].data, normal.data, N);
    compliance += whitened * whitened;
  }
  for (int i = 0; compliance > 0 && i < N; ++i)
    loop_add_scaled(bends[i].data, -taken * normal[i] / compliance, normal.data, N);
  return true;
}

/// In the inputs alone, since constraints on states meet the costs of all later steps. True if it
/// has added any.
template <class L, class Functions>
MINTY_DETAIL_OUTLINE bool add_limit_curvature(const Functions& functions,
                                              const Sparsity<L, L::limits>& sparsity,
                                              const Trajectory<L>& at,
                                              const StageMultipliers<L>& multipliers,
                                              ControlProblem<L>& problem) {
  using Scalar = typename L::Scalar;
  bool added = false;
  for (int k = 0; k < L::horizon; ++k) {
    for (int limit = 0; limit < L::limits; ++limit) {
      const Scalar multiplier = multipliers[k][L::first_limit_row + limit];
      if (multiplier == 0) continue;
      const auto normal = load<L::inputs>(&problem.limits.normal[k][limit].entries[L::states]);
      if (largest_magnitude(normal) == 0) continue;
      Lines<Scalar, L::inputs, L::inputs> bends{};
      sparsity.visit_bends(functions.constraints(k), at.plan[k + 1],
                           [&](int output, int i, int j, Scalar bend) {
                             if (output == limit && smaller(i, j) >= L::states)
                               bends[i - L::states][j - L::states] += multiplier * bend;
                           });
      if (!keep_tangential(bends, normal)) continue;
      for (int i = 0; i < L::inputs; ++i) {
        loop_add_scaled(problem.model.input_weight[k][i].data, Scalar{1}, bends[i].data, L::inputs);
        added = added || bends[i][i] != 0;
      }
    }
  }
  return added;
}

}  // namespace minty::detail
