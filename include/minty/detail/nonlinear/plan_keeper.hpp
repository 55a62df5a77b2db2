// The ways in which the trajectory moves: on by a tick, from nothing, along a step, or off a
// saddle.
#pragma once

#include "minty/detail/nonlinear/inert_inputs.hpp"
#include "minty/detail/nonlinear/merit.hpp"
#include "minty/detail/nonlinear/plan_step.hpp"

namespace minty::detail {

template <class L>
class PlanKeeper {
 public:
  using Scalar = typename L::Scalar;
  using Penalty = Array<Scalar, L::limits>;

  /// How a step's length is chosen.
  enum class Care : std::uint8_t {
    whole,       // the whole step, if the model is finite there
    first_gain,  // the longest that gains
    best_gain,  // the one that gains most, since a convex step can overshoot twofold and still gain
  };

  const Trajectory<L>& current() const { return current_; }

  /// The next tick starts cold.
  void abandon() { has_plan_ = false; }

  void reset() {
    abandon();
    current_ = {};
    step.forget();
  }

  /// Rolls the last plan out from the new state, one step on, and failing that starts cold. False
  /// if the model is not finite either way, and then the last plan's inputs are kept.
  template <class Functions>
  MINTY_DETAIL_OUTLINE bool set_out(const Functions& functions, const Scalar* state, bool nudges) {
    store(trial_.plan[0].data, load<L::states>(state));
    if (has_plan_) {
      for (int k = 0; k + 1 < L::horizon; ++k)
        store(step.multipliers[k].data, step.multipliers[k + 1]);
      Rollout<L> shifted{current_, limits, step.multipliers, step.feedback(), 1};
      if (nudges) shifted.nudge = nudge(1);
      if (shifted.run(functions, trial_)) return accept();
    }
    Array<typename L::Input, L::horizon> inputs;
    for (int k = 0; k < L::horizon; ++k)
      inputs[k] = load<L::inputs>(&current_.plan[k + 1][L::states]);
    has_plan_ = start_cold(functions);
    for (int k = 0; !has_plan_ && k < L::horizon; ++k)
      store(&current_.plan[k + 1][L::states], inputs[k]);
    return has_plan_;
  }

  /// With no way to plan, the last plan goes on.
  MINTY_DETAIL_OUTLINE void coast() {
    for (int k = 0; k < L::horizon; ++k) current_.plan[k] = current_.plan[k + 1];
    for (int k = 1; k <= L::horizon; ++k) {
      for (int j = 0; j < L::inputs; ++j) {
        Scalar& input = current_.plan[k][L::states + j];
        input = limits.confined(j, input);
      }
    }
    step.multipliers = {};
  }

  /// Takes the last solve's step, halved until it will do. False if it never does.
  template <class Functions>
  MINTY_DETAIL_OUTLINE bool advance(const Functions& functions, Care care, Penalty& penalty) {
    raise(penalty);
    Rollout<L> rollout = along_step();
    Scalar best = huge<Scalar>;
    for (int halvings = 0; halvings <= most_halvings; ++halvings, rollout.share /= 2) {
      if (!rollout.run(functions, trial_)) continue;
      if (care == Care::whole && halvings == 0) return accept();
      const Merit<L> merit(functions, step.model(), limits, penalty, current_, trial_);
      if (best < huge<Scalar> && !(merit.falls() && merit.rise < best)) break;
      if (!merit.falls()) continue;
      if (care != Care::best_gain || !merit.is_plain()) return accept();
      best = merit.rise;
    }
    rollout.share *= 2;
    return best < huge<Scalar> && rollout.run(functions, trial_) && accept();
  }

  template <class Functions>
  MINTY_DETAIL_OUTLINE void leave_saddle(const Functions& functions, Scalar side) {
    Rollout<L> rollout{current_, limits, step.multipliers, step.feedback()};
    rollout.nudge = nudge(side);
    if (rollout.run(functions, trial_)) accept();
  }

  /// Moves the inputs that the last linearisation is blind to, if that gains. It is then stale.
  template <class Functions>
  bool wake_inert_inputs(const Functions& functions, Penalty& penalty) {
    const InertInputs<L> inert{step.problem(), current_, limits, step.multipliers};
    return inert.exist() && wake(functions, inert, penalty);
  }

  NonlinearLimits<L> limits{};
  PlanStep<L> step;

 private:
  static constexpr int most_halvings = 10;

  Rollout<L> along_step() const {
    return {current_, limits, step.multipliers, step.feedback(), 0, &step.change(), 1};
  }

  template <class Functions>
  MINTY_DETAIL_OUTLINE bool wake(const Functions& functions, const InertInputs<L>& inert,
                                 Penalty& penalty) {
    typename L::Plan change{};
    if (!inert.find_changes(functions, nudge(1), change)) return false;
    raise(penalty);
    Rollout<L> rollout = along_step();
    rollout.change = &change;
    for (int halvings = 0; halvings <= most_halvings; ++halvings, rollout.share /= 2) {
      if (!rollout.run(functions, trial_)) continue;
      const Merit<L> merit(functions, step.model(), limits, penalty, current_, trial_);
      if (merit.falls()) return merit.is_plain() && accept();
    }
    return false;
  }

  bool accept() {
    for (int k = 0; k <= L::horizon; ++k) store(current_.plan[k].data, trial_.plan[k]);
    for (int k = 0; L::limits > 0 && k < L::horizon; ++k) current_.value[k] = trial_.value[k];
    return true;
  }

  /// With inputs of zero, an unstable plant runs away. So one player also tries the feedback that
  /// suits its present state, and takes the better plan. Several do only if they must.
  template <class Functions>
  MINTY_DETAIL_OUTLINE bool start_cold(const Functions& functions) {
    step.forget();
    for (int j = 0; j < L::inputs; ++j) trial_.plan[0][L::states + j] = limits.confined(j, 0);
    for (int k = 0; k <= L::horizon; ++k) current_.plan[k] = trial_.plan[0];
    step.explore(functions, trial_.plan[0]);
    Rollout<L> idle{current_, limits, step.multipliers, nullptr};
    idle.is_idle = true;
    if (L::players > 1 && idle.run(functions, trial_)) return accept();

    bool steered = current_.measure(functions) && step.linearise(functions, current_, limits, true);
    if (steered) step.solve_convex(functions, current_, false, {});
    steered =
        steered && step.feedback() != nullptr && along_step().run(functions, trial_) && accept();
    if (!idle.run(functions, trial_)) return steered;
    Penalty penalty{};
    raise(penalty);
    if (steered && !Merit<L>(functions, step.model(), limits, penalty, current_, trial_).falls())
      return true;
    step.multipliers = {};
    return accept();
  }

  /// To twice each constraint's highest multiplier. They fall more slowly.
  void raise(Penalty& penalty) const {
    for (int i = 0; i < L::limits; ++i) {
      Scalar wanted = 0;
      for (int k = 0; k < L::horizon; ++k)
        wanted = larger(wanted, 2 * step.multipliers[k][L::first_limit_row + i]);
      penalty[i] = larger(wanted, (penalty[i] + wanted) / 2);
    }
  }

  /// Every input the same way, so that vehicles that are alike give way to the same side.
  MINTY_DETAIL_OUTLINE typename L::Input nudge(Scalar side) const {
    static constexpr typename L::Input rates = irregular_rates<Scalar, L::inputs>();
    constexpr Scalar share =
        Scalar{1} / 32;  // of the range: enough to leave a saddle, and little to undo
    constexpr Scalar widest_range = 8;  // in sizes of the plan
    typename L::Input result;
    for (int j = 0; j < L::inputs; ++j) {
      Scalar size = 1;
      for (int k = 1; k <= L::horizon; ++k)
        size = larger(size, magnitude(current_.plan[k][L::states + j]));
      // Bounds far wider than the plan say nothing of the input's size.
      result[j] =
          side * rates[j] *
          smaller(as_limit(limits.upper(j)) - as_limit(limits.lower(j)), widest_range * size) *
          share;
    }
    return result;
  }

  bool has_plan_ = false;
  Trajectory<L> current_{};
  Trajectory<L> trial_{};
};

}  // namespace minty::detail
