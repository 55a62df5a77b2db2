// Whether a step lowers a cost. Near a minimum the change is lost in the cost's rounding, and there
// the slopes at the two ends decide.
#pragma once

#include "minty/detail/cutting/workspace.hpp"

namespace minty::detail {

/// Evaluates a player's cost at sample.x, which must be in C, and its own entries of sample.u.
template <class Set, class Scalar, int N>
Status evaluate_cost(Call<Set>& call, int player, Sample<Scalar, N>& sample, Scalar& cost) {
  if (const Status status = call.spend_evaluation(); status != ok) return status;
  cost = call.oracle.costs->evaluate(call.oracle.target, player, sample.x, sample.u);
  return is_finite(cost) && all_finite(sample.u) ? ok : Status::operator_not_finite;
}

/// The same, uncounted, where T is known already.
template <class Set, class Scalar, int N>
Scalar cost_at(const Call<Set>& call, int player, Sample<Scalar, N> sample) {
  return call.oracle.costs->evaluate(call.oracle.target, player, sample.x, sample.u);
}

template <class Scalar>
struct CostChange {
  /// From space.current to space.trial.
  template <class Set, class Space>
  CostChange([[maybe_unused]] const Set& set, const Space& space, Scalar from, Scalar to)
      : by_value(to - from) {
    const auto& x = space.current.x;
    const auto step = difference(space.trial.x, x);
    const auto terms = space.model.terms(x);
    slope = dot(space.current.u, step);
    by_slopes = (slope + dot(space.trial.u, step)) / 2;
    limits_noise = rounding * dot_magnitude(space.current.u, x);
    value_noise = limits_noise + rounding * (magnitude(from) + dot_magnitude(terms, x));
    slopes_noise = rounding * (dot_magnitude(space.current.u, step) + dot_magnitude(terms, step) +
                               dot_magnitude(space.model.terms(step), step));
    if constexpr (has_soft_rows<Set>) {
      const auto rise = Access::soft(set).rise(set, x, step);
      for (Scalar* change : {&by_value, &slope, &by_slopes}) *change += rise.amount;
      for (Scalar* noise : {&value_noise, &slopes_noise}) *noise += rounding * rise.terms;
    }
  }

  /// `tie` decides where both the values and the slopes are lost in rounding.
  bool falls(bool tie) const {
    if (magnitude(by_value) > value_noise) return by_value < 0;
    return magnitude(by_slopes) > limits_noise + slopes_noise ? by_slopes < 0 : tie;
  }

  /// By more than the slope that a tolerance has left at a stationary point.
  bool bends_down() const {
    const Scalar linear = smaller(slope, Scalar{0});
    return by_value <= value_noise &&
           (by_value - linear < -value_noise || by_slopes - linear < -slopes_noise);
  }

  static constexpr Scalar rounding = 8 * epsilon<Scalar>;

  Scalar by_value;
  Scalar slope;
  Scalar by_slopes;
  Scalar limits_noise;  // the work of the limits' multipliers on the rounding of x
  Scalar value_noise;
  Scalar slopes_noise;
};

}  // namespace minty::detail
