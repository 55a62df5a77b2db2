// A nonlinear controller's limits, as the user has set them. The rows are a Layout's: bounds on the
// states and on the inputs, the model's constraints, and then rates.
#pragma once

#include "minty/detail/control/stage_limits.hpp"

namespace minty::detail {

/// By step, for each row: positive on its upper side.
template <class L>
using StageMultipliers = Lines<typename L::Scalar, L::horizon, L::rows>;

template <class L>
class NonlinearLimits {
  using Scalar = typename L::Scalar;
  using Rows = StageLimits<L>;

 public:
  using Range = typename Rows::Range;

  /// The first time only, it leaves each constraint at most 0, and removes every other limit.
  MINTY_DETAIL_OUTLINE void open() {
    if (std::exchange(is_open_, true)) return;
    for (int k = 0; k < steps; ++k) {
      for (int row = 0; row < L::rows; ++row) {
        range_[k][row] = {-huge<Scalar>, Rows::is_general(row) ? 0 : huge<Scalar>};
        if constexpr (has_soft) softness_[k][row] = {huge<Scalar>, 0};
      }
    }
  }

  void set_range(int step, int row, Scalar lower, Scalar upper) {
    open();
    range_[step][row] = {Rows::as_given(lower), Rows::as_given(upper)};
  }

  /// Returns whether that is a change.
  bool set_softness(int step, int row, Softness<Scalar> weights) {
    open();
    weights.linear = Rows::as_given(weights.linear);
    const Softness<Scalar> before = std::exchange(softness_[step][row], weights);
    return bits_of(before.linear) != bits_of(weights.linear) ||
           bits_of(before.quadratic) != bits_of(weights.quadratic);
  }

  EIGEN_ALWAYS_INLINE Range range(int step, int row) const {
    Range own = range_[step][row];
    if (step > 0 && L::is_final_time(row - L::first_input_row)) own = {-huge<Scalar>, huge<Scalar>};
    for (Scalar* side : {&own.lower, &own.upper}) {
      if (Rows::is_rate(row) && step == 0 && is_finite(*side)) *side *= tick_share;
    }
    return own;
  }

  Range input_range(int step, int input) const {
    if constexpr (!L::template has<InputBounds>) return {-huge<Scalar>, huge<Scalar>};
    return range(step, L::first_input_row + input);
  }

  Softness<Scalar> softness([[maybe_unused]] int step, [[maybe_unused]] int row) const {
    if constexpr (has_soft) return softness_[step][row];
    return {huge<Scalar>, 0};
  }

  bool is_hard(int step, int row) const { return !is_finite(softness(step, row).linear); }
  bool is_equality(int step, int row) const {
    return range_[step][row].lower == range_[step][row].upper;
  }

  Scalar violation(int step, int row, Scalar value) const {
    const Range own = range(step, row);
    return larger(larger(value - own.upper, own.lower - value), Scalar{0});
  }

  /// Moves an input into its hard rate from the one `before`, and then into its bounds, as far as
  /// those are numbers.
  EIGEN_ALWAYS_INLINE Scalar confined(int step, int input, Scalar value, Scalar before) const {
    if (step > 0 && L::is_final_time(input)) return 0;
    const auto confine = [&value](Range own, Scalar origin) MINTY_DETAIL_INLINED {
      if (is_finite(own.lower)) value = larger(value, origin + own.lower);
      if (is_finite(own.upper)) value = smaller(value, origin + own.upper);
    };
    if constexpr (L::template has<RateBounds>) {
      if (is_hard(step, L::first_rate_row + input) && is_finite(before))
        confine(range(step, L::first_rate_row + input), before);
    }
    if constexpr (L::template has<InputBounds>) confine(input_range(step, input), 0);
    return value;
  }

  MINTY_DETAIL_OUTLINE Status fault() const {
    for (int k = 0; k < steps; ++k) {
      for (int row = 0; row < L::rows; ++row) {
        const Status status = fault_of_range(range_[k][row].lower, range_[k][row].upper);
        if (status != ok) return status;
        if (!softness(k, row).is_sound()) return Status::invalid_set;
      }
    }
    return ok;
  }

  Scalar tick_share;  // of the first step, whose rates start from the last tick's inputs

 private:
  static constexpr int steps = L::template has<VaryingLimits> ? L::horizon : 1;
  static constexpr bool has_soft = L::template has<SoftLimits>;

  ByStep<Array<Range, L::rows>, steps> range_;
  IfNamed<has_soft, ByStep<Array<Softness<Scalar>, L::rows>, steps>> softness_;
  bool is_open_;
};

}  // namespace minty::detail
