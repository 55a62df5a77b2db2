// The adjoint pass along a linearisation: one player's costate, from the last step to the first.
#pragma once

#include "minty/detail/control/control_problem.hpp"
#include "minty/detail/nonlinear/nonlinear_limits.hpp"
#include "minty/detail/nonlinear/timing.hpp"

namespace minty::detail {

/// The multipliers of a linearisation, and what keeps the costates of an unstable plant from
/// growing while the plan is no solution: an earlier feedback, which may be null.
template <class L>
struct Adjoint {
  using Scalar = typename L::Scalar;
  using State = typename L::State;

  /// Adds a step's cost and limits to the costate of x[step + 1]. Returns the Lagrangian's gradient
  /// in the player's own inputs of that step, apart from their bounds.
  MINTY_DETAIL_HOT typename L::Input enter(int player, int step, State& costate) const {
    auto gradient = zeros<Scalar, L::stage>();
    for (int row = 0; row < L::rows; ++row) {
      if (multipliers[step][row] != 0 && !StageLimits<L>::is_input(row) &&
          problem.limits.binds(row, player))
        problem.limits.add_normal(step, row, multipliers[step][row], gradient);
    }
    inline_add_scaled(costate, Scalar{1}, gradient.data);
    inline_add_scaled(costate, Scalar{1}, problem.model.player[player].reference[step].data);
    auto pull = load<L::inputs>(&gradient[L::states]);
    inline_add_scaled(pull, Scalar{1}, problem.model.input_reference[step].data);
    if (L::template has<RateBounds> && step + 1 < L::horizon)
      inline_add_scaled(pull, Scalar{-1}, &multipliers[step + 1][L::first_rate_row]);
    for (int j = L::first_input(player); j < L::first_input(player + 1); ++j)
      pull[j] += inline_dot(costate, problem.model.dynamics[step].of_inputs[j].data);
    return pull;
  }

  /// Carries the costate to x[step].
  MINTY_DETAIL_HOT void step_back(int player, int step, const typename L::Input& pull,
                                  State& costate) const {
    inline_dots(costate.data, problem.model.dynamics[step].of_states,
                load<L::states>(costate.data));
    for (int j = L::first_input(player); j < L::first_input(player + 1); ++j) {
      const bool is_active =
          L::template has<InputBounds> && multipliers[step][L::first_input_row + j] != 0;
      if (feedback != nullptr && !is_active)
        inline_add_scaled(costate, pull[j], feedback->gain[shift.inside(step)].rows[j].data);
    }
  }

  const ControlProblem<L>& problem;
  const StageMultipliers<L>& multipliers;
  const Feedback<L>* feedback;
  const Shift<L>& shift;  // since the feedback was made
};

}  // namespace minty::detail
