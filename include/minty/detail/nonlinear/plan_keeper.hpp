// The ways in which the trajectory moves: on by a tick, along a step, or off a saddle.
#pragma once

#include "minty/detail/nonlinear/cold_start.hpp"
#include "minty/detail/nonlinear/inert_inputs.hpp"
#include "minty/detail/nonlinear/line_search.hpp"

namespace minty::detail {

/// The steps whose inputs are moved off a saddle.
enum class Nudged : std::uint8_t { none, later, all };

template <class L>
class PlanKeeper {
 public:
  using Scalar = typename L::Scalar;
  using Input = typename L::Input;

  const Trajectory<L>& current() const { return current_; }

  /// The share of the first step that passes between two ticks.
  Scalar tick_share() const {
    if constexpr (!L::template has<FreeFinalTime>) return timing.tick_share(timing.length[0]);
    return timing.tick_share(
        (plan_ >= Plan::of_this_tick ? final_time(current_) : resting[L::inputs - 1]) / L::horizon);
  }

  /// The next tick starts cold.
  void abandon() { plan_ = Plan::none; }
  /// The next tick is at the time that the plan was made for.
  void keep_in_place() { plan_ = plan_ == Plan::of_last_tick ? Plan::of_this_tick : plan_; }

  void reset() {
    abandon();
    current_ = {};
    subproblem.forget();
  }

  /// The inputs that the next tick will start from at a step. They rest unless they are written.
  Scalar* guess(int at) {
    if (std::exchange(plan_, Plan::guessed) != Plan::guessed) trial_.plan = {};
    return &trial_.plan[at + 1][L::states];
  }

  /// Whether set_out has carried each step of the last plan over to the same step.
  bool has_kept_its_steps() const { return has_kept_its_steps_; }

  bool lacks_plan() const { return plan_ == Plan::none; }
  bool is_guess_finite() const { return plan_ != Plan::guessed || all_finite(trial_.plan); }

  /// Rolls the last plan out from the new state and the last inputs, a tick on, and failing that
  /// starts cold. False if the model is not finite either way; then the last plan's inputs are
  /// kept.
  template <class Functions>
  MINTY_DETAIL_OUTLINE bool set_out(const Functions& functions, const typename L::Stage& start,
                                    Nudged nudged) {
    trial_.plan[0] = start;
    coasted_ = 0;
    const Plan last = std::exchange(plan_, Plan::of_last_tick);
    if (last >= Plan::of_this_tick && carry_over(functions, last == Plan::of_last_tick, nudged))
      return true;
    has_kept_its_steps_ = false;
    Array<Input, L::horizon> inputs;
    for (int k = 0; k < L::horizon; ++k)
      inputs[k] = load<L::inputs>(&current_.plan[k + 1][L::states]);
    if (L::template has<FreeFinalTime>) final_time(trial_) = resting[L::inputs - 1];
    if ((last == Plan::guessed && cold().from_guess(functions)) ||
        cold().from_rest(functions, resting) || start_inside(functions)) {
      return true;
    }
    abandon();
    for (int k = 0; k < L::horizon; ++k) store(&current_.plan[k + 1][L::states], inputs[k]);
    return false;
  }

  /// Another cold start. True if the model has a linearisation there, which it then leaves.
  template <class Functions>
  bool start_inside(const Functions& functions) {
    return cold().from_inside(functions, nudge(1));
  }

  /// This tick's solution, from another method.
  void adopt(const Trajectory<L>& solution, const StageMultipliers<L>& multipliers) {
    plan_ = Plan::of_last_tick;
    current_.take(solution);
    subproblem.adopt(multipliers);
  }

  /// With no way to plan, the last plan goes on from the last inputs.
  MINTY_DETAIL_OUTLINE void coast(const Input& last_inputs) {
    if (plan_ != Plan::of_this_tick) coasted_ += limits.tick_share;
    if (plan_ == Plan::of_this_tick) plan_ = Plan::of_last_tick;
    for (int passed = 0; coasted_ >= 1 && passed < L::horizon; ++passed, --coasted_) {
      const Scalar time = final_time(current_);
      for (int k = 0; k < L::horizon; ++k) current_.plan[k] = current_.plan[k + 1];
      if (L::template has<FreeFinalTime>) final_time(current_) = time;
    }
    store(&current_.plan[0][L::states], last_inputs);
    for (int k = 0; k < L::horizon; ++k) {
      for (int j = L::states; j < L::stage; ++j) {
        Scalar& input = current_.plan[k + 1][j];
        input = limits.confined(k, j - L::states, input, current_.plan[k][j]);
      }
    }
    subproblem.multipliers = {};
  }

  /// Along the last solve's step. False if no length of it will do.
  template <class Functions>
  bool advance(const Functions& functions, Care care, Penalty<L>& penalty) {
    return search(functions, subproblem.along(current_, limits), care, penalty);
  }

  template <class Functions>
  MINTY_DETAIL_OUTLINE void leave_saddle(const Functions& functions, Scalar side) {
    Rollout<L> rollout{current_, limits, subproblem.multipliers, subproblem.feedback()};
    rollout.nudge = nudge(side);
    if (rollout.run(functions, trial_)) current_.take(trial_);
  }

  /// Moves the inputs that the last linearisation is blind to, if that gains. It is then stale.
  template <class Functions>
  bool wake_inert_inputs(const Functions& functions, Penalty<L>& penalty) {
    return has_inert_inputs() && wake(functions, penalty);
  }
  bool has_inert_inputs() const { return inert().exist(); }

  NonlinearLimits<L> limits{};
  Timing<L> timing{};
  Input resting{};  // zeros, and the guess of a free final time
  Subproblem<L> subproblem;

 private:
  enum class Plan : std::uint8_t { none, guessed, of_this_tick, of_last_tick };

  ColdStart<L> cold() { return {subproblem, limits, current_, trial_}; }

  InertInputs<L> inert() const {
    Adjoint<L> open_loop = subproblem.adjoint();
    open_loop.feedback = nullptr;
    return {open_loop, current_, limits};
  }

  template <class Functions>
  bool carry_over(const Functions& functions, bool has_aged, Nudged nudged) {
    const Shift<L> shift = has_aged ? timing.shift() : Shift<L>{};
    if (L::template has<FreeFinalTime> && has_aged) current_.shrink(timing.period);
    subproblem.note_shift(shift);
    has_kept_its_steps_ = !L::template has<FreeFinalTime> && shift.is_none();
    Rollout<L> rollout{current_, limits, subproblem.multipliers, subproblem.feedback(), &shift};
    if (nudged != Nudged::none) rollout.nudge = nudge(1);
    rollout.first_nudged = nudged == Nudged::later ? 1 : 0;
    return rollout.run(functions, trial_) && current_.take(trial_);
  }

  template <class Functions>
  MINTY_DETAIL_OUTLINE bool wake(const Functions& functions, Penalty<L>& penalty) {
    typename L::Plan change{};
    if (!inert().find_changes(functions, nudge(1), change)) return false;
    Rollout<L> rollout = subproblem.along(current_, limits);
    rollout.change = &change;
    return search(functions, rollout, Care::plain_gain, penalty);
  }

  template <class Functions>
  bool search(const Functions& functions, const Rollout<L>& step, Care care, Penalty<L>& penalty) {
    return LineSearch<L>{subproblem, trial_}.run(functions, step, care, penalty) &&
           current_.take(trial_);
  }

  /// Every input the same way, so that vehicles that are alike give way to the same side.
  MINTY_DETAIL_OUTLINE Input nudge(Scalar side) const {
    static constexpr Input rates = irregular_rates<Scalar, L::inputs>();
    // Of the range: enough to leave a saddle, and little to undo.
    constexpr Scalar share = Scalar{1} / 32;
    constexpr Scalar widest_range = 8;  // in sizes of the plan
    Input result{};
    for (int j = 0; j < L::inputs && !L::is_final_time(j); ++j) {
      Scalar size = 1;
      for (int k = 1; k <= L::horizon; ++k)
        size = larger(size, magnitude(current_.plan[k][L::states + j]));
      // Bounds far wider than the plan say nothing of the input's size.
      const auto [lower, upper] = limits.input_range(0, j);
      result[j] = side * rates[j] * smaller(upper - lower, widest_range * size) * share;
    }
    return result;
  }

  Plan plan_{};
  bool has_kept_its_steps_ = false;
  Scalar coasted_ = 0;  // the share of a step by which the plan is behind
  Trajectory<L> current_{};
  Trajectory<L> trial_{};
};

}  // namespace minty::detail
