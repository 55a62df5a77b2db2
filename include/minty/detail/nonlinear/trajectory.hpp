// A plan that follows the nonlinear dynamics exactly, with the values of its constraints.
#pragma once

#include "minty/detail/control/control_problem.hpp"
#include "minty/detail/nonlinear/nonlinear_limits.hpp"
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

  /// Is always true, so that it can end a chain of conditions.
  MINTY_DETAIL_HOT bool take(const Trajectory& other) {
    for (int k = 0; k <= L::horizon; ++k) store(plan[k].data, other.plan[k]);
    for (int k = 0; L::limits > 0 && k < L::horizon; ++k) store(value[k].data, other.value[k]);
    return true;
  }

  /// With FreeFinalTime: takes `passed` off the start, and spreads the rest over the same steps.
  MINTY_DETAIL_OUTLINE void shrink(Scalar passed) {
    constexpr int time_state = L::states - 1;
    const Scalar time = plan[L::horizon][time_state];
    for (int k = 0; k < L::horizon; ++k) {
      const Scalar share = smaller(passed * static_cast<Scalar>(L::horizon - k) / time, Scalar{1});
      for (int j = 0; j < L::stage - 1; ++j) {
        if (j != time_state) plan[k][j] += share * (plan[k + 1][j] - plan[k][j]);
      }
      plan[k + 1][time_state] -= passed;
    }
    plan[1][L::stage - 1] -= passed;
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

  EIGEN_ALWAYS_INLINE Scalar row_value(int step, int row) const {
    using Rows = StageLimits<L>;
    if (L::limits > 0 && Rows::is_general(row)) return value[step][row - L::first_limit_row];
    const int entry = Rows::entry_of(row);
    return Rows::is_rate(row) ? plan[step + 1][entry] - plan[step][entry] : plan[step + 1][entry];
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
  Lines<Scalar, L::horizon, L::limits> value;  // of each constraint
};

/// Of a trajectory with FreeFinalTime: the last input of its first step.
template <class Any>
auto& final_time(Any& trajectory) {
  auto& first = trajectory.plan[1].data;
  return first[std::extent_v<std::remove_reference_t<decltype(first)>> - 1];
}

}  // namespace minty::detail
