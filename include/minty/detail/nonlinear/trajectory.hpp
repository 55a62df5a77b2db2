// A plan that follows the nonlinear dynamics exactly, with the limits on it and their multipliers.
#pragma once

#include "minty/detail/control/control_problem.hpp"
#include "minty/detail/nonlinear/stage_functions.hpp"

namespace minty::detail {

template <class L>
struct Trajectory {
  using Scalar = typename L::Scalar;
  using Stage = typename L::Stage;

  /// x[step] and u[step]. One step past the last, the inputs are the last.
  Stage point(int step) const {
    Stage result;
    store(result.data, load<L::states>(plan[step].data));
    store(&result[L::states], load<L::inputs>(&plan[smaller(step + 1, L::horizon)][L::states]));
    return result;
  }

  /// Evaluates the constraints. False if one is not finite.
  template <class Functions>
  MINTY_DETAIL_KERNEL bool measure([[maybe_unused]] const Functions& functions) {
    bool finite = true;
    if constexpr (L::limits > 0) {
      for (int k = 0; k < L::horizon; ++k) {
        value[k] = load<L::limits>(value_at<L>(functions.constraints(k), plan[k + 1]).data());
        finite = finite && all_finite(value[k]);
      }
    }
    return finite;
  }

  /// How far each entry of the stages ranges over the horizon.
  MINTY_DETAIL_HOT Stage spans() const {
    Stage result;
    for (int j = 0; j < L::stage; ++j) {
      Scalar least = plan[1][j];
      Scalar most = least;
      for (int k = j < L::states ? 0 : 2; k <= L::horizon; ++k) {
        least = smaller(least, plan[k][j]);
        most = larger(most, plan[k][j]);
      }
      result[j] = most - least;
    }
    return result;
  }

  typename L::Plan plan;
  Lines<Scalar, L::horizon, L::limits> value;  // of each constraint, which must be at most 0
};

/// What the user has set, as it was given.
template <class L>
struct NonlinearLimits {
  using Scalar = typename L::Scalar;

  Scalar lower(int input) const { return has_bounds ? lower_bound[input] : -huge<Scalar>; }
  Scalar upper(int input) const { return has_bounds ? upper_bound[input] : huge<Scalar>; }
  Softness<Scalar> softness(int limit) const {
    return is_soft[limit] ? weights[limit] : Softness<Scalar>{huge<Scalar>, 0};
  }

  /// As far as the bounds are numbers.
  Scalar confined(int input, Scalar value) const {
    if (is_finite(lower(input))) value = larger(value, lower(input));
    return is_finite(upper(input)) ? smaller(value, upper(input)) : value;
  }

  Status fault() const {
    for (int j = 0; j < L::inputs; ++j) {
      if (const Status status = fault_of_range(lower(j), upper(j)); status != ok) return status;
    }
    for (int i = 0; i < L::limits; ++i) {
      if (!softness(i).is_sound()) return Status::invalid_set;
    }
    return ok;
  }

  typename L::Input lower_bound;
  typename L::Input upper_bound;
  Array<Softness<Scalar>, L::limits> weights;
  Array<bool, L::limits> is_soft;
  bool has_bounds;
};

/// By step, for each row of the linearisation: the inputs' bounds, and then the constraints.
template <class L>
using StageMultipliers = Lines<typename L::Scalar, L::horizon, L::rows>;

/// Makes a trajectory from another, under the feedback of the last linearisation. That keeps an
/// unstable plant near the plan that was meant.
template <class L>
struct Rollout {
  using Scalar = typename L::Scalar;

  /// From to.plan[0]. False if the model is not finite on the way.
  template <class Functions>
  MINTY_DETAIL_HOT bool run(const Functions& functions, Trajectory<L>& to) const {
    for (int k = 0; k < L::horizon; ++k) {
      typename L::Stage point = to.plan[k];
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
  int shift = 0;                             // the steps that have passed since `from` was made
  const typename L::Plan* change = nullptr;  // of which `share` is added to it
  Scalar share = 0;
  typename L::Input nudge{};
  bool is_idle = false;  // the inputs are zero, whatever those of `from`

 private:
  void choose_inputs(int step, typename L::Stage& point) const {
    const int source = smaller(step + shift, L::horizon - 1);
    auto meant = from.point(step + shift);
    if (change != nullptr) {
      for (int j = 0; j < L::stage; ++j)
        meant[j] += share * (*change)[j < L::states ? step : step + 1][j];
    }
    typename L::State error;
    for (int j = 0; j < L::states; ++j) error[j] = point[j] - meant[j];
    for (int j = 0; j < L::inputs; ++j) {
      Scalar input = is_idle ? 0 : meant[L::states + j] + nudge[j];
      const bool is_active = L::template has<InputBounds> && multipliers[step][j] != 0;
      if (feedback != nullptr && !is_active)
        input += inline_dot(error, feedback->gain[source].rows[j].data);
      point[L::states + j] = is_nan(input) ? input : limits.confined(j, input);
    }
  }
};

}  // namespace minty::detail
