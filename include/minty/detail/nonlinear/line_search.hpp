// The globalisation: a backtracking line search on the L1 merit function, in which each trial is a
// rollout.
#pragma once

#include "minty/detail/nonlinear/merit.hpp"
#include "minty/detail/nonlinear/subproblem.hpp"

namespace minty::detail {

/// Which length of a step is taken.
enum class Care : std::uint8_t {
  whole,       // the whole, if it leads about where the linearisation said; otherwise as the next
  first_gain,  // the longest that gains
  quick_gain,  // the same, but none if it takes more than a few halvings
  plain_gain,  // the longest that gains, but none if that gain is only rounding
  best_gain,   // the one that gains most, since a convex step can overshoot twofold and still gain
};

template <class L>
struct LineSearch {
  using Scalar = typename L::Scalar;

  /// Halves the step until it will do, and leaves that in `trial`. False if it never does.
  template <class Functions>
  MINTY_DETAIL_OUTLINE bool run(const Functions& functions, Rollout<L> step, Care care,
                                Penalty<L>& penalty) const {
    penalty.raise(subproblem.multipliers);
    Scalar best = huge<Scalar>;
    const int most = care == Care::quick_gain ? few_halvings : most_halvings;
    for (int halvings = 0; halvings <= most; ++halvings, step.share /= 2) {
      if (!step.run(functions, trial)) continue;
      if (care == Care::whole && halvings == 0 && is_as_predicted(step)) return true;
      const Merit<L> merit(functions, subproblem.model(), step.limits, penalty, step.from, trial);
      if (best < huge<Scalar> && !(merit.falls() && merit.rise < best)) break;
      if (!merit.falls()) continue;
      if (care == Care::plain_gain) return merit.is_plain();
      if (care != Care::best_gain || !merit.is_plain()) return true;
      best = merit.rise;
    }
    step.share *= 2;
    return best < huge<Scalar> && step.run(functions, trial);
  }

  const Subproblem<L>& subproblem;
  Trajectory<L>& trial;

 private:
  static constexpr int most_halvings = 10;
  /// A shorter step gains next to nothing, so that rounding would decide whether it is taken.
  static constexpr int few_halvings = 3;
  /// Of how far a state ranges and moves: more is no longer of second order.
  static constexpr Scalar most_surprise = Scalar{1} / 8;

  /// A step can be short beside its inputs only because their origin is far, as a temperature's is.
  MINTY_DETAIL_HOT bool is_as_predicted(const Rollout<L>& step) const {
    for (int i = 0; i < L::states; ++i) {
      Scalar surprise = 0;
      Scalar reach = 0;
      for (int k = 1; k <= L::horizon; ++k) {
        const Scalar change = (*step.change)[k][i];
        surprise = larger(surprise, magnitude(trial.plan[k][i] - step.from.plan[k][i] - change));
        reach = larger(reach, magnitude(change));
      }
      const Scalar rounding = beyond_rounding<Scalar> * magnitude(step.from.plan[1][i]);
      if (surprise > most_surprise * (reach + subproblem.span(i)) + rounding) return false;
    }
    return true;
  }
};

}  // namespace minty::detail
