// A nonlinear controller's tick, by sequential quadratic programming: carry the last plan over, and
// then linearise, solve and step in turn. With one iteration it is the real-time iteration.
#pragma once

#include "minty/detail/nonlinear/multi_level.hpp"
#include "minty/detail/nonlinear/plan_keeper.hpp"
#include "minty/detail/nonlinear/progress.hpp"

namespace minty::detail {

/// It comes with the header of NonMonotone.
template <class L>
class LinearlyConstrainedLagrangian;

template <class L, bool HasFallback>
class NonlinearEngine {
 public:
  using Scalar = typename L::Scalar;
  using Outcome = typename ControlEngine<L>::Outcome;

  /// Only with `Iterates` are exact second derivatives linked.
  template <bool Iterates, class Functions>
  MINTY_DETAIL_OUTLINE Outcome tick(const Functions& functions, const typename L::Stage& start,
                                    const Budget& budget) {
    keeper.limits.open();
    keeper.limits.tick_share = keeper.tick_share();
    const bool is_cold = keeper.lacks_plan();
    Status status = fault(start, budget);
    levels_.set_tick_share(keeper.limits.tick_share);
    const bool nudges = status == ok && std::exchange(nudge_due_, false);
    keeps_jacobians_ = keeps_jacobians_ && !Iterates && (!nudges || levels_.preparing_ticks() > 0);
    if (nudges) levels_.note_stale_jacobians();
    // A tick that waits applies the plan's first inputs as they are.
    const Nudged nudged = !nudges ? Nudged::none : (keeps_jacobians_ ? Nudged::later : Nudged::all);
    if (status == ok && !keeper.set_out(functions, start, nudged))
      status = Status::operator_not_finite;
    if (status != ok) keeper.coast(last_inputs);
    Progress progress;
    progress.may_restart =
        Iterates && L::players > 1 && is_cold && budget.max_steps >= Progress::most_iterations;
    // The first iteration does not ask `stop`, so that every tick gets somewhere.
    const Budget first{budget.max_steps};
    keeps_jacobians_ =
        keeps_jacobians_ && status == ok && budget.max_steps > 0 && keeper.has_kept_its_steps();
    if constexpr (!Iterates) {
      if (keeps_jacobians_) status = iterate_as_before(functions, progress);
    }
    while (status == ok) {
      const Budget& own = progress.iterations == 0 ? first : budget;
      status = StepCounter(own, Progress::most_iterations, progress.iterations).spend();
      if (progress.iterations >= budget.max_steps) status = Status::iteration_limit;
      if (status == ok) status = iterate<Iterates>(functions, own, progress);
    }
    if constexpr (Iterates && HasFallback) {
      if (status == Status::stalled || status == Status::no_riccati_solution) {
        const Status second = fallback_.solve(functions, keeper, budget, progress);
        if (second != Status::stalled) status = second;
      }
    }
    // A tick that is cut short cannot tell that it has arrived, but it can tell of trouble.
    if (status == Status::iteration_limit && progress.trouble != ok) status = progress.trouble;
    last_trouble_ = progress.trouble;
    note_new_limits();
    last_inputs = load<L::inputs>(&keeper.current().plan[1][L::states]);
    const Scalar residual = larger(progress.length, epsilon<Scalar>);
    return {status, status == Status::solved ? residual : unmeasured<Scalar>, progress.iterations};
  }

  /// A solve in which no time passes.
  template <class Functions>
  Status prepare(const Functions& functions, const typename L::Stage& start, const Budget& budget) {
    const typename L::Input applied = last_inputs;
    keeper.keep_in_place();
    const Status status = tick<true>(functions, start, budget).status;
    keeper.keep_in_place();
    if (status == Status::solved) {  // which has looked for saddles
      nudge_due_ = false;
      // This leaves the second derivatives and the factors that tick_once would have to make.
      tick<false>(functions, start, {1});
      keeper.keep_in_place();
    }
    last_inputs = applied;
    return status;
  }

  void reset() {
    misused_ = nudge_due_ = false;
    remembered_ = {};
    last_inputs = {};
    keeper.reset();
  }

  /// Remembers a call that named no step or no limit, since what it meant to set is lost.
  bool refuse() {
    misused_ = true;
    return false;
  }

  PlanKeeper<L> keeper;
  typename L::Input last_inputs{};
  bool has_bad_weights = false;

 private:
  using Progress = detail::Progress<L>;

  Status fault(const typename L::Stage& start, const Budget& budget) {
    if (budget.max_steps < 0 || !keeper.timing.is_sound() ||
        keeper.subproblem.tolerance().given < 0)
      return Status::invalid_options;
    if (const Status status = keeper.limits.fault(); status != ok) return status;
    const bool lacks_time = L::template has<FreeFinalTime> && !(keeper.resting[L::inputs - 1] > 0);
    if (misused_ || has_bad_weights || lacks_time) return Status::invalid_model;
    return all_finite(start) && keeper.is_guess_finite() ? ok : Status::invalid_start;
  }

  template <bool Iterates, class Functions>
  MINTY_DETAIL_OUTLINE Status iterate(const Functions& functions, const Budget& budget,
                                      Progress& progress) {
    Subproblem<L>& subproblem = keeper.subproblem;
    bool finite = subproblem.linearise(functions, keeper.current(), keeper.limits, Iterates);
    if (!finite && progress.iterations == 0) finite = keeper.start_inside(functions);
    if (finite && progress.iterations == 0 && keeper.wake_inert_inputs(functions, progress.penalty))
      finite = subproblem.linearise(functions, keeper.current(), keeper.limits, Iterates);
    const Status status =
        finite ? solve<Iterates>(functions, budget, progress) : Status::operator_not_finite;
    ++progress.iterations;
    if (!finite || subproblem.feedback() == nullptr) {
      keeper.abandon();
      return status;
    }
    take_stock(status, progress);
    keeps_jacobians_ =
        !Iterates && levels_.keeps_jacobians() && !subproblem.has_negative_curvature();
    levels_.note_whole_iteration();
    const Scalar tolerance = subproblem.tolerance().value();

    const bool on_saddle = Iterates ? (progress.is_exact && subproblem.was_regularised()) ||
                                          subproblem.outran_regularisation()
                                    : subproblem.has_negative_curvature();
    if (Iterates && on_saddle && progress.is_time_to_nudge(tolerance)) {
      keeper.leave_saddle(functions, progress.nudges++ % 2 == 0 ? 1 : -1);
      progress.note_jump();
      return ok;
    }
    if (status == Status::solved && progress.length <= tolerance && subproblem.is_met() &&
        !subproblem.was_impeded()) {
      // The steps since the first may have brought an input to rest.
      if (progress.iterations > 1 && keeper.wake_inert_inputs(functions, progress.penalty)) {
        progress.note_jump();
        return ok;
      }
      nudge_due_ = !Iterates && on_saddle;
      // A cold tick's first solve is convex, and blind to a saddle.
      if (!Iterates || progress.is_exact || progress.iterations > 1) {
        keeper.advance(functions, Care::whole, progress.penalty);
        return status;
      }
    }

    const bool moved = keeper.advance(functions, progress.care(Iterates), progress.penalty);
    progress.note_step(moved, subproblem.was_regularised());
    if (status == Status::stopped) return status;
    const bool stuck = !moved && !progress.is_exact && !subproblem.was_impeded();
    if (progress.may_restart && progress.trouble == ok && (stuck || progress.quarters() > 0))
      return restart(functions, progress);
    if (progress.trouble == ok) return stuck ? Status::stalled : ok;
    return stuck || progress.is_trouble_lasting(subproblem.was_impeded()) ? progress.trouble : ok;
  }

  /// A game's merit is no potential, so a cold start can lead where it goes round or is blocked.
  /// Another seldom does the same.
  template <class Functions>
  MINTY_DETAIL_OUTLINE Status restart(const Functions& functions, Progress& progress) {
    keeper.start_inside(functions);
    progress = {progress.iterations, progress.iterations};
    return ok;
  }

  /// A tick of the multi-level iteration. It returns ok if a whole iteration must do instead.
  template <class Functions>
  MINTY_DETAIL_OUTLINE Status iterate_as_before(const Functions& functions, Progress& progress) {
    Subproblem<L>& subproblem = keeper.subproblem;
    const bool prepares_apart = levels_.preparing_ticks() > 0;
    if (prepares_apart && levels_.is_due())
      return linearise_ahead(functions) && subproblem.factorise_ahead() ? wait(progress) : ok;

    const int most_steps = levels_.most_subproblem_steps(subproblem.has_new_feedback());
    const Status status =
        subproblem.solve_as_before(functions, keeper.current(), keeper.limits, most_steps);
    if (status == Status::operator_not_finite || subproblem.feedback() == nullptr) return ok;
    if (status == Status::iteration_limit || !levels_.may_step()) {
      if (subproblem.has_overflowed()) levels_.note_stale_jacobians();  // new ones bring clamps
      return wait(progress);
    }
    ++progress.iterations;
    take_stock(status, progress);
    // A step that must be cut far back shows that the Jacobians have gone stale.
    const Care care = progress.care(false) == Care::whole ? Care::whole : Care::quick_gain;
    const bool moved = keeper.advance(functions, care, progress.penalty);
    levels_.note_step();
    if (!moved || status != Status::solved || subproblem.was_impeded())
      levels_.note_stale_jacobians();
    if (!prepares_apart && levels_.is_due()) keeps_jacobians_ = linearise_ahead(functions);
    return Status::iteration_limit;
  }

  /// False if it needs a whole iteration.
  template <class Functions>
  MINTY_DETAIL_OUTLINE bool linearise_ahead(const Functions& functions) {
    levels_.note_new_jacobians();
    return keeper.subproblem.linearise_ahead(functions, keeper.current(), keeper.limits) &&
           !keeper.has_inert_inputs() && !keeper.subproblem.has_negative_curvature();
  }

  Status wait(Progress& progress) {
    levels_.note_wait();
    ++progress.iterations;
    progress.trouble = last_trouble_;
    return Status::iteration_limit;
  }

  /// With exact second derivatives where they serve, and otherwise with convex ones.
  template <bool Iterates, class Functions>
  Status solve(const Functions& functions, const Budget& budget, Progress& progress) {
    Subproblem<L>& subproblem = keeper.subproblem;
    if constexpr (Iterates) {
      Status status =
          progress.keeps_hessian ? subproblem.solve_again(keeper.limits, budget) : Status::stalled;
      if (status != Status::solved && progress.may_be_exact && subproblem.can_be_exact()) {
        status = subproblem.solve_exactly(functions, keeper.current(), keeper.limits,
                                          progress.checks(), budget);
      }
      progress.is_exact = status == Status::solved;
      if (status == Status::solved || status == Status::stopped) return status;
    }
    return subproblem.solve_convex(functions, keeper.current(), keeper.limits, !Iterates, budget);
  }

  void take_stock(Status status, Progress& progress) const {
    progress.take_stock(status, keeper.subproblem.length(keeper.current()),
                        keeper.subproblem.may_keep_hessian());
  }

  /// A symmetric meeting shows as a saddle only when it is nearly too late, and to one iteration
  /// not at all. So the next plan is nudged whenever a constraint begins to bind.
  void note_new_limits() {
    for (int i = 0; i < L::limits; ++i) {
      const int row = L::first_limit_row + i;
      bool binds = false;
      for (int k = 0; k < L::horizon; ++k)
        binds = binds ||
                (keeper.subproblem.multipliers[k][row] != 0 && !keeper.limits.is_equality(k, row));
      nudge_due_ = nudge_due_ || (binds && remembered_[i] <= 0);
      remembered_[i] = binds ? 1 : larger(remembered_[i] - keeper.limits.tick_share, Scalar{0});
    }
  }

  bool misused_ = false;
  bool nudge_due_ = false;
  bool keeps_jacobians_ = false;  // for the next tick_once
  Status last_trouble_{};
  MultiLevel<L> levels_;
  IfNamed<HasFallback, LinearlyConstrainedLagrangian<L>> fallback_{};
  Array<Scalar, L::limits> remembered_{};  // falls from 1 to 0 in the step after each has bound
};

}  // namespace minty::detail
