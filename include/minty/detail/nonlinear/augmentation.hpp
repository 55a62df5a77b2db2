// The exact Hessian need be convex only along the limits that bind. So each of those gets a stiff
// quadratic penalty, as in an augmented Lagrangian.
#pragma once

#include "minty/detail/nonlinear/linearisation.hpp"

namespace minty::detail {

template <class L>
class Augmentation {
  using Scalar = typename L::Scalar;
  using Problem = ControlProblem<L>;

 public:
  /// Returns whether it has changed the softness of a row.
  bool choose(const Linearisation<L>& linearisation, const Trajectory<L>& at,
              const NonlinearLimits<L>& limits, const StageMultipliers<L>& multipliers,
              Problem& problem) {
    bool took_over = false;
    for (int k = 0; k < L::horizon; ++k) {
      for (int row = 0; row < L::rows; ++row) {
        const Scalar multiplier = multipliers[k][row];
        const bool is_input = StageLimits<L>::is_input(row);
        stiffness[k][row] = 0;
        // A rate's would tie two steps together.
        if (multiplier == 0 || StageLimits<L>::is_rate(row)) continue;
        if (is_input && problem.is_clamped(k, row - L::first_input_row)) continue;
        if (magnitude(multiplier) >= problem.limits.softness_of(k, row).linear) {
          took_over = take_over(k, row, problem) || took_over;
          continue;
        }
        const auto [lower, upper] = limits.range(k, row);
        const Scalar span =
            is_input && is_finite(upper - lower)
                ? upper - lower
                : linearisation.span_of(k, row, problem) +
                      cancelling_share<Scalar> * problem.limits.terms_of(k, row, at.plan[k + 1]);
        // A limit that is still some way off would only be crept up to.
        const auto& room = problem.limits.range[k][row];
        const Scalar way = larger(span / firmness, 2 * (multiplier > 0 ? room.upper : -room.lower));
        if (way > 0) stiffness[k][row] = magnitude(multiplier) / way;
      }
    }
    return took_over;
  }

  /// Adds the penalty's pull to a solve's multiplier, whose last value was `before`. False if the
  /// limit is letting go or giving way, so that the penalty has only been in the way.
  bool complete(int step, int row, const Problem& problem, const NonlinearLimits<L>& limits,
                Scalar before, Scalar& multiplier) const {
    if (stiffness[step][row] == 0) return true;
    const Scalar most = limits.softness(step, row).linear;
    if (magnitude(before) < most && magnitude(multiplier) >= most) return false;
    const Scalar whole = multiplier + stiffness[step][row] * problem.value(step, row);
    const bool holds =
        limits.is_equality(step, row) || (multiplier != 0 && (whole > 0) == (before > 0));
    multiplier = holds ? whole : 0;
    return holds;
  }

  StageMultipliers<L> stiffness{};

 private:
  /// A penalty has its limit's multiplier after one part in this many of the limit's span.
  static constexpr Scalar firmness = 1024;

  /// The quadratic weight of a limit that has given way must count toward convexity, so it becomes
  /// the penalty, and the row keeps its present multiplier as its linear weight.
  bool take_over([[maybe_unused]] int step, [[maybe_unused]] int row,
                 [[maybe_unused]] Problem& problem) {
    if constexpr (L::template has<SoftLimits>) {
      const auto [lower, upper] = problem.limits.range[step][row];
      const Scalar violation = larger(lower, -upper);
      Softness<Scalar>& weights = problem.limits.softness[step][row];
      if (violation <= 0 || weights.quadratic == 0) return false;
      weights.linear += weights.quadratic * violation;
      stiffness[step][row] = std::exchange(weights.quadratic, Scalar{0});
      return true;
    }
    return false;
  }
};

}  // namespace minty::detail
