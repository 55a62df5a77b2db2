// A nonlinear controller's tick, by sequential quadratic programming: shift the last plan, and then
// linearise, solve and step in turn. With one iteration it is the real-time iteration.
#pragma once

#include "minty/detail/nonlinear/plan_keeper.hpp"

namespace minty::detail {

template <class L>
class NonlinearEngine {
 public:
  using Scalar = typename L::Scalar;
  using Outcome = typename ControlEngine<L>::Outcome;

  /// Only with `Iterates` are exact second derivatives linked.
  template <bool Iterates, class Functions>
  MINTY_DETAIL_OUTLINE Outcome tick(const Functions& functions, const Scalar* state,
                                    const Budget& budget) {
    Status status = budget.max_steps >= 0 ? keeper.limits.fault() : Status::invalid_options;
    if (status == ok && misused_) status = Status::invalid_model;
    if (status == ok && !all_finite(state, L::states)) status = Status::invalid_start;
    if (status == ok && !keeper.set_out(functions, state, std::exchange(nudge_due_, false)))
      status = Status::operator_not_finite;
    if (status != ok) keeper.coast();
    Progress progress;
    // The first iteration does not ask `stop`, so that every tick gets somewhere.
    const Budget first{budget.max_steps};
    while (status == ok) {
      const Budget& own = progress.iterations == 0 ? first : budget;
      status = StepCounter(own, patience, progress.iterations).spend();
      if (progress.iterations >= budget.max_steps) status = Status::iteration_limit;
      if (status == ok) status = iterate<Iterates>(functions, own, progress);
    }
    // A tick that is cut short cannot tell that it has arrived, but it can tell of trouble.
    if (status == Status::iteration_limit && progress.trouble != ok) status = progress.trouble;
    note_new_limits();
    const Scalar residual = larger(progress.length, epsilon<Scalar>);
    return {status, status == Status::solved ? residual : unmeasured<Scalar>, progress.iterations};
  }

  void reset() {
    misused_ = nudge_due_ = false;
    binds_ = {};
    keeper.reset();
  }

  bool soften(int limit, Softness<Scalar> weights) {
    misused_ = misused_ || !is_within(limit, 0, L::limits);
    if (!is_within(limit, 0, L::limits)) return false;
    const Softness<Scalar> before = keeper.limits.softness(limit);
    if (bits_of(before.linear) != bits_of(weights.linear) ||
        bits_of(before.quadratic) != bits_of(weights.quadratic))
      keeper.step.forget_limits();
    keeper.limits.weights[limit] = weights;
    keeper.limits.is_soft[limit] = true;
    return true;
  }

  PlanKeeper<L> keeper;

 private:
  using Care = typename PlanKeeper<L>::Care;

  static constexpr int patience = 200;
  static constexpr int most_nudges = 3;
  /// Iterations in a row whose linearisations have no feasible point, or too many limits.
  static constexpr int most_troubles = 16;
  // Lengths of a step, as shares of the inputs' terms.
  static constexpr Scalar tolerance = Precision<Scalar>::default_tolerance;
  static constexpr Scalar settled = Scalar{1} / 256;  // and so have the second derivatives
  static constexpr Scalar close = Scalar{1} / 64;
  static constexpr Scalar short_enough = Scalar{1} / 8;  // to take on trust

  /// Of a step over the last: fast enough to keep a Hessian, and plainly shorter.
  static constexpr Scalar fast_ratio = Scalar{1} / 8;
  static constexpr Scalar shorter_ratio = Scalar{3} / 4;

  struct Progress {
    int iterations = 0;
    int nudges = 0;
    int troubles = 0;
    Status trouble = ok;  // of the last linearisation
    bool is_exact = false;
    bool may_be_exact = true;
    bool keeps_curvature = false;
    Scalar length = 0;  // of the last step
    Scalar shortest = huge<Scalar>;
    typename PlanKeeper<L>::Penalty penalty{};
  };

  template <bool Iterates, class Functions>
  MINTY_DETAIL_OUTLINE Status iterate(const Functions& functions, const Budget& budget,
                                      Progress& progress) {
    PlanStep<L>& step = keeper.step;
    bool finite = step.linearise(functions, keeper.current(), keeper.limits, Iterates);
    if (finite && progress.iterations == 0 && keeper.wake_inert_inputs(functions, progress.penalty))
      finite = step.linearise(functions, keeper.current(), keeper.limits, Iterates);
    const Status status =
        finite ? solve<Iterates>(functions, budget, progress) : Status::operator_not_finite;
    ++progress.iterations;
    if (!finite || step.feedback() == nullptr) {
      keeper.abandon();
      return status;
    }
    take_stock(status, progress);

    const bool on_saddle =
        Iterates ? (progress.is_exact && step.was_regularised()) || step.outran_regularisation()
                 : step.has_negative_curvature();
    if (Iterates && on_saddle && progress.nudges < most_nudges &&
        progress.length <= (progress.nudges == 0 ? close : tolerance)) {
      keeper.leave_saddle(functions, progress.nudges++ % 2 == 0 ? 1 : -1);
      progress.shortest = huge<Scalar>;
      return ok;
    }
    if (status == Status::solved && progress.length <= tolerance && step.is_met() &&
        !step.was_impeded()) {
      // The steps since the first may have brought an input to rest.
      if (progress.iterations > 1 && keeper.wake_inert_inputs(functions, progress.penalty)) {
        progress.shortest = huge<Scalar>;
        return ok;
      }
      nudge_due_ = !Iterates && on_saddle;
      // A cold tick's first solve is convex, and blind to a saddle.
      if (!Iterates || progress.is_exact || progress.iterations > 1) {
        keeper.advance(functions, Care::whole, progress.penalty);
        return status;
      }
    }

    const bool moved = keeper.advance(functions, care_for(progress, Iterates), progress.penalty);
    progress.shortest = smaller(progress.shortest, progress.length);
    progress.may_be_exact = moved && progress.trouble == ok;
    if (status == Status::stopped) return status;
    const bool stuck = !moved && !progress.is_exact;
    if (progress.trouble == ok) return stuck ? Status::stalled : ok;
    return stuck || progress.length <= settled || progress.troubles == most_troubles
               ? progress.trouble
               : ok;
  }

  /// With exact second derivatives where they serve, and otherwise with convex ones.
  template <bool Iterates, class Functions>
  Status solve(const Functions& functions, const Budget& budget, Progress& progress) {
    PlanStep<L>& step = keeper.step;
    if constexpr (Iterates) {
      Status status = progress.keeps_curvature ? step.solve_again(budget) : Status::stalled;
      if (status != Status::solved && progress.may_be_exact && step.can_be_exact()) {
        status = step.solve_exactly(functions, keeper.current(), keeper.limits,
                                    progress.iterations == 0 ? 1 : 0, checks_for(progress), budget);
      }
      progress.is_exact = status == Status::solved;
      if (status == Status::solved || status == Status::stopped) return status;
    }
    return step.solve_convex(functions, keeper.current(), !Iterates, budget);
  }

  /// A game may have no equilibrium that is stable, or none with every player at a minimum.
  static Checks checks_for(const Progress& progress) {
    const int quarters =
        4 * progress.iterations / patience + (progress.nudges == most_nudges ? 1 : 0);
    return quarters == 0 ? Checks::stable : (quarters == 1 ? Checks::convex : Checks::none);
  }

  void take_stock(Status status, Progress& progress) const {
    const Scalar before = std::exchange(progress.length, keeper.step.length(keeper.current()));
    progress.keeps_curvature = progress.is_exact && keeper.step.may_keep_curvature() &&
                               progress.length < settled &&
                               (progress.iterations == 1 || progress.length < fast_ratio * before);
    progress.trouble = status == Status::too_many_active ? status : ok;
    if (status == Status::empty_set) progress.trouble = Status::constraint_not_met;
    progress.troubles = progress.trouble != ok ? progress.troubles + 1 : 0;
  }

  /// A short step can lose merit while it closes in, or to rounding that a cost hides. So one is
  /// taken as it is, and after it each that is plainly the shortest yet.
  static Care care_for(const Progress& progress, bool iterates) {
    if (progress.length < short_enough && progress.length < shorter_ratio * progress.shortest)
      return Care::whole;
    return iterates && !progress.is_exact ? Care::best_gain : Care::first_gain;
  }

  /// A symmetric meeting shows as a saddle only when it is nearly too late, and to one iteration
  /// not at all. So the next plan is nudged whenever a constraint begins to bind.
  void note_new_limits() {
    for (int i = 0; i < L::limits; ++i) {
      bool binds = false;
      for (int k = 0; k < L::horizon; ++k)
        binds = binds || keeper.step.multipliers[k][L::first_limit_row + i] != 0;
      nudge_due_ = (!std::exchange(binds_[i], binds) && binds) || nudge_due_;
    }
  }

  bool misused_ = false;
  bool nudge_due_ = false;
  Array<bool, L::limits> binds_{};
};

}  // namespace minty::detail
