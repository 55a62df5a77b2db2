// A Farkas certificate of one limit: even the best inputs within their bounds break it. That is how
// most conflicts arise, from a state that is outside or too fast to stop. The dual active-set
// method would find the same, but only after many steps with multipliers that grow without end.
#pragma once

#include "minty/detail/control/row_states.hpp"

namespace minty::detail {

/// By one backward pass without the feedback. The plan's start must be set.
template <class L>
MINTY_DETAIL_OUTLINE bool is_out_of_reach(const ControlProblem<L>& problem, Limit limit) {
  using Scalar = typename L::Scalar;
  if (StageLimits<L>::is_input(limit.row) || StageLimits<L>::is_rate(limit.row) ||
      problem.is_cone(limit.row) || !problem.is_hard(limit.step, limit.row)) {
    return false;
  }
  Scalar least = -problem.sign_of(limit) * problem.bound_of(limit);  // of the violation
  Scalar terms = magnitude(least);
  const auto add = [&](const Scalar* slopes, const Scalar* values, int count) {
    least += loop_dot(slopes, values, count);
    terms += dot_magnitude(slopes, values, count);
  };
  typename L::Stage gradient{};
  problem.limits.add_normal(limit.step, limit.row, problem.sign_of(limit), gradient);
  for (int k = limit.step; k >= 0; --k) {
    const auto later = load<L::states>(gradient.data);
    const auto& dynamics = problem.model.dynamics[k];
    if constexpr (L::template has<Disturbance>)
      add(later.data, problem.model.disturbance[k].data, L::states);
    for (int i = 0; i < L::states; ++i) gradient[i] = dot(dynamics.of_states[i], later);
    for (int j = 0; j < L::inputs; ++j) {
      Scalar& slope = gradient[L::states + j];
      slope += dot(dynamics.of_inputs[j], later);
      if (!L::is_free(k) || slope == 0) continue;
      if constexpr (!L::template has<InputBounds>) return false;
      const auto& range = problem.limits.range[k][L::first_input_row + j];
      const Scalar best = slope > 0 ? range.lower : range.upper;
      if (!is_finite(best)) return false;
      add(&slope, &best, 1);
      slope = 0;
    }
  }
  add(gradient.data, problem.plan[0].data, L::states);
  return least > Allowance<Scalar>::loose * terms;
}

}  // namespace minty::detail
