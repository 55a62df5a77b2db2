// The first trajectory of a nonlinear controller, when there is no plan to carry over.
#pragma once

#include "minty/detail/nonlinear/merit.hpp"
#include "minty/detail/nonlinear/rollout.hpp"
#include "minty/detail/nonlinear/subproblem.hpp"

namespace minty::detail {

/// Each start is from trial.plan[0], and leaves its trajectory in `current`. It returns false if
/// the model is not finite along that.
template <class L>
struct ColdStart {
  using Scalar = typename L::Scalar;
  using Input = typename L::Input;

  /// The user's inputs, which wait in `trial`.
  template <class Functions>
  MINTY_DETAIL_OUTLINE bool from_guess(const Functions& functions) const {
    for (int k = 1; k <= L::horizon; ++k) current.plan[k] = trial.plan[k];
    current.plan[0] = trial.plan[0];
    begin(functions);
    return open_loop(nullptr).run(functions, trial) && current.take(trial);
  }

  /// With `resting` inputs, an unstable plant runs away. So one player also tries the feedback that
  /// suits its present state, and takes the better plan. Several do only if they must.
  template <class Functions>
  MINTY_DETAIL_OUTLINE bool from_rest(const Functions& functions, const Input& resting) const {
    for (int k = 0; k <= L::horizon; ++k) current.plan[k] = trial.plan[0];
    for (int k = 0; k < L::horizon; ++k) {
      for (int j = 0; j < L::inputs; ++j) {
        current.plan[k + 1][L::states + j] =
            limits.confined(k, j, resting[j], current.plan[k][L::states + j]);
      }
      if (L::template has<FreeFinalTime>) current.plan[k + 1][L::states - 1] = final_time(current);
    }
    begin(functions);
    const Rollout<L> idle = open_loop(&resting);
    if (L::players > 1 && idle.run(functions, trial)) return current.take(trial);

    bool steered =
        current.measure(functions) && subproblem.linearise(functions, current, limits, true);
    if (steered) subproblem.solve_standing(functions, current, limits);
    steered = steered && subproblem.feedback() != nullptr &&
              subproblem.along(current, limits).run(functions, trial) && current.take(trial);
    if (!idle.run(functions, trial)) return steered;
    Penalty<L> penalty{};
    penalty.raise(subproblem.multipliers);
    if (steered) {  // it must show a gain, since one that has blown up may show nothing
      const Merit<L> merit(functions, subproblem.model(), limits, penalty, trial, current);
      if (merit.falls() && merit.is_plain()) return true;
    }
    subproblem.multipliers = {};
    return current.take(trial);
  }

  /// A model may have no derivative at rest, as an empty tank has none. This starts well within the
  /// bounds, or `away` from zero, and linearises that. It leaves `current` alone if it fails.
  template <class Functions>
  MINTY_DETAIL_OUTLINE bool from_inside(const Functions& functions, Input away) const {
    for (int j = 0; j < L::inputs; ++j) {
      const auto [lower, upper] = limits.input_range(0, j);
      if (is_finite(lower) && is_finite(upper)) {
        away[j] += (lower + upper) / 2;
      } else {
        away[j] = is_finite(upper) ? smaller(upper, Scalar{0}) - away[j]
                                   : larger(lower, Scalar{0}) + away[j];
      }
    }
    subproblem.forget();
    return open_loop(&away).run(functions, trial) &&
           subproblem.linearise(functions, trial, limits, true) && current.take(trial);
  }

  Subproblem<L>& subproblem;
  const NonlinearLimits<L>& limits;
  Trajectory<L>& current;
  Trajectory<L>& trial;

 private:
  template <class Functions>
  void begin(const Functions& functions) const {
    subproblem.forget();
    subproblem.explore(functions, current.point(0));
  }

  Rollout<L> open_loop(const Input* constant) const {
    Rollout<L> rollout{current, limits, subproblem.multipliers, nullptr};
    rollout.constant = constant;
    return rollout;
  }
};

}  // namespace minty::detail
