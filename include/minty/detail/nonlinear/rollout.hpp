// Makes a trajectory from another, under the feedback of the last linearisation, as differential
// dynamic programming does. That keeps an unstable plant near the plan that was meant.
#pragma once

#include "minty/detail/nonlinear/timing.hpp"
#include "minty/detail/nonlinear/trajectory.hpp"

namespace minty::detail {

template <class L>
struct Rollout {
  using Scalar = typename L::Scalar;

  /// From to.plan[0]. False if the model is not finite on the way.
  template <class Functions>
  MINTY_DETAIL_HOT bool run(const Functions& functions, Trajectory<L>& to) const {
    for (int k = 0; k < L::horizon; ++k) {
      typename L::Stage point = load<L::stage>(to.plan[k].data);
      choose_inputs(k, point);
      const auto next = value_at<L>(functions.dynamics(k), point);
      store(to.plan[k + 1].data, load<L::states>(next.data()));
      store(&to.plan[k + 1][L::states], load<L::inputs>(&point[L::states]));
      if (!all_finite(to.plan[k + 1])) return false;
    }
    return to.measure(functions);
  }

  const Trajectory<L>& from;
  const NonlinearLimits<L>& limits;
  const StageMultipliers<L>& multipliers;    // by the steps of the new trajectory
  const Feedback<L>* feedback;               // null for none
  const Shift<L>* shift = nullptr;           // since `from` was made
  const typename L::Plan* change = nullptr;  // of which `share` is added to it
  Scalar share = 0;
  typename L::Input nudge{};
  const typename L::Input* constant = nullptr;  // the inputs, whatever those of `from`
  int first_nudged = 0;

 private:
  /// The point holds the inputs of the step before.
  EIGEN_ALWAYS_INLINE void choose_inputs(int step, typename L::Stage& point) const {
    const int source = shift != nullptr ? shift->source(step) : step;
    auto meant = from.point(source);
    if (change != nullptr) {
      MINTY_DETAIL_UNROLL
      for (int j = 0; j < L::stage; ++j)
        meant[j] += share * (*change)[j < L::states ? step : step + 1][j];
    }
    typename L::State error;
    MINTY_DETAIL_UNROLL
    for (int j = 0; j < L::states; ++j) error[j] = point[j] - meant[j];
    for (int j = 0; j < L::inputs; ++j) {
      Scalar input = (constant != nullptr ? (*constant)[j] : meant[L::states + j]);
      const Scalar multiplier =
          L::template has<InputBounds> ? multipliers[step][L::first_input_row + j] : 0;
      if (multiplier == 0 && step >= first_nudged) input += nudge[j];
      if (multiplier != 0 && share == 1) {  // exactly onto its bound, where it can be clamped
        const auto [lower, upper] = limits.input_range(step, j);
        const Scalar bound = multiplier > 0 ? upper : lower;
        const Scalar terms = magnitude(input) + magnitude((*change)[step + 1][L::states + j]);
        if (magnitude(input - bound) <= beyond_rounding<Scalar> * terms) input = bound;
      } else if (feedback != nullptr && (multiplier == 0 || share > 0)) {
        input += inline_dot(error, feedback->gain[smaller(source, L::horizon - 1)].rows[j].data);
      }
      Scalar& own = point[L::states + j];
      own = is_nan(input) ? input : limits.confined(step, j, input, own);
    }
  }
};

}  // namespace minty::detail
