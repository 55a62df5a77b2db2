// Iterative refinement of one player's goal, which cancels heavily far from the origin.
#pragma once

#include "minty/detail/control/riccati.hpp"

namespace minty::detail {

/// Takes Newton's step from a plan that starts at the reference, and returns it.
template <class L>
MINTY_DETAIL_OUTLINE typename ControlProblem<L>::Moves refine_goal(ControlProblem<L>& problem) {
  std::memcpy(&problem.plan[0], &problem.model.player[0].reference[0], sizeof(typename L::State));
  problem.roll_out(problem.goal.data);
  typename ControlProblem<L>::Moves step;
  Riccati<L>::find_newton_step(problem, step.data);
  loop_add_scaled(problem.goal.data, typename L::Scalar{1}, step.data, L::variables);
  return step;
}

/// Refines it once more. True if that changed the inputs by no more than their rounding.
template <class L>
MINTY_DETAIL_OUTLINE bool confirm_goal(ControlProblem<L>& problem) {
  using Scalar = typename L::Scalar;
  constexpr Scalar rounding = 16 * epsilon<Scalar>;
  const auto step = refine_goal(problem);
  typename L::Input peak{};
  bool settled = true;
  for (int k = 0; k < L::free_steps; ++k) {
    const auto offset = problem.feedback.offset_of(k, &problem.goal[k * L::inputs]);
    const auto change = problem.feedback.offset_of(k, &step[k * L::inputs]);
    for (int j = 0; j < L::inputs; ++j) {
      peak[j] = larger(peak[j], magnitude(offset[j]));
      settled = settled && is_finite(change[j]) && magnitude(change[j]) <= rounding * peak[j];
    }
  }
  return settled;
}

}  // namespace minty::detail
