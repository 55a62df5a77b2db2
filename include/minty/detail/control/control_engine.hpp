// A controller's tick: search for the plan, judge it, and make it safe.
#pragma once

#include "minty/detail/control/cone_rounds.hpp"
#include "minty/detail/control/preparation.hpp"
#include "minty/detail/control/safe_inputs.hpp"

namespace minty::detail {

template <class L>
class ControlEngine : public Preparation<L> {
  using Base = Preparation<L>;
  using Base::aim, Base::clamping_, Base::conditioning_, Base::end_clamping, Base::goal_,
      Base::interrupted_, Base::is_plan_partial_, Base::planned_, Base::problem_, Base::refactor,
      Base::row_states_, Base::search_;

 public:
  using Base::edit, Base::is_ill_conditioned;
  using Scalar = typename L::Scalar;
  using Problem = ControlProblem<L>;

  struct Outcome {
    Status status;
    Scalar residual;
    int steps;
  };

  void reset() {
    Base::reset();
    last_inputs = {};
  }

  /// The stage of a step. It must be read before the dynamics change.
  const typename L::Stage& stage(int step) const {
    if constexpr (L::stores_rows) {
      if (std::exchange(is_plan_partial_, false))
        problem_.stored.complete(problem_.model, problem_.plan);
    }
    return problem_.plan[step + 1];
  }

  MINTY_DETAIL_OUTLINE Outcome tick(const Scalar* state, const Budget& budget) {
    Status status = budget.max_steps >= 0 ? this->catch_up() : Status::invalid_options;
    typename L::Stage start;
    store(start.data, load<L::states>(state));
    store(&start[L::states], L::has_rates ? last_inputs : zeros<Scalar, L::inputs>());
    if (status == ok) status = take_start(start);
    Outcome outcome{status, unmeasured<Scalar>, 0};
    if (status == ok) outcome = search(start, budget);
    planned_ = status == ok && is_plan_finite() && !is_nan(outcome.residual);
    is_plan_partial_ = planned_;
    if (!planned_) give_up(outcome, status == ok);
    last_inputs = load<L::inputs>(&problem_.plan[1][L::states]);
    return outcome;
  }

  Scalar multiplier(int step, int row) const {
    return planned_ ? multiplier_of(problem_, row_states_, search_, step, row) : 0;
  }

  MINTY_DETAIL_OUTLINE int active() const {
    int count = 0;
    for (int i = 0; planned_ && i < search_.size(); ++i) count += search_.multiplier(i) > 0 ? 1 : 0;
    return count;
  }

  /// Whether more limits have bound in the last search than there is room for.
  bool has_overflowed() const {
    return L::rows > 0 &&
           (row_states_.watched < L::horizon || (L::clamps_on_overflow && problem_.has_clamps()));
  }

  typename L::Input last_inputs{};

 private:
  friend struct TableReader;

  using Rounding = Allowance<Scalar>;
  /// Limits that give way by this many times the cones' error will not come to meet.
  static constexpr Scalar plain_conflict = 4;
  /// Far more steps than any problem has been seen to need.
  static constexpr int patience = smaller(L::rows * L::horizon, 1 << 24) * 16 + 256;

  EIGEN_ALWAYS_INLINE Status take_start(const typename L::Stage& start) {
    if constexpr (L::stores_rows) {  // whose offsets carry any NaN or infinity
      if (problem_.stored.start_from(start, problem_.model)) return ok;
    }
    if (!all_finite(start)) return Status::invalid_start;
    return L::stores_rows ? Status::diverged : ok;
  }

  /// A pass carries any NaN or infinity to the last step.
  EIGEN_ALWAYS_INLINE bool is_plan_finite() const {
    bool finite = L::stores_rows || all_finite(problem_.plan[L::horizon]);
    for (int j = 0; j < L::inputs; ++j)
      finite = finite && is_finite(problem_.plan[1][L::states + j]);
    return finite;
  }

  MINTY_DETAIL_OUTLINE Outcome search(const typename L::Stage& start, const Budget& budget) {
    if constexpr (L::rows == 0) {
      if constexpr (L::players == 1) {
        problem_.plan[0] = start;
        problem_.roll_out(problem_.goal.data);
        if (is_in_doubt(Status::solved)) return {Status::ill_conditioned, unmeasured<Scalar>, 0};
        return {Status::solved, epsilon<Scalar>, 0};
      }
    }
    // The same problem goes on with all that the last tick found out.
    const bool resumes = interrupted_ && same(start, problem_.plan[0]);
    if (!resumes) end_clamping();
    store(problem_.plan[0].data, start);
    if (!resumes) {
      search_.begin_tick(problem_, row_states_);
      spent_ = 0;
      rounds_ = {};
    }
    StepCounter counter(budget, patience, spent_);
    Scalar share = 1;
    Status status = search_.solve(problem_, row_states_, counter, share);
    if constexpr (Problem::has_cones) {
      if (status == ok) status = follow_cones(counter, share);
    }
    if (status == ok) status = test_termination(share);
    if constexpr (L::clamps_on_overflow) {
      if (MINTY_DETAIL_RARELY(has_overflowed())) status = make_room(status, counter);
    }
    spent_ += counter.steps();
    interrupted_ = is_interruption(status);
    if (!interrupted_ && is_in_doubt(status)) status = Status::ill_conditioned;
    if (status == Status::solved) {
      const bool touches_limits = search_.size() > 0 || row_states_.any_accepted();
      problem_.write_inputs(touches_limits ? L::free_span : 1);
      if (touches_limits) snap_inputs(problem_, row_states_, search_);
      return {status, larger(larger(share, row_states_.largest_accepted), epsilon<Scalar>),
              counter.steps()};
    }
    use_fallback_inputs(status);
    return {status, unmeasured<Scalar>, counter.steps()};
  }

  MINTY_DETAIL_OUTLINE void use_fallback_inputs(Status status) {
    confine_plan(problem_, search_.moves());
    if (RowStates<L>::may_yield && status == Status::empty_set)
      row_states_.weight.note_plan(problem_);
    if (status == Status::stalled) edit(softness_part);  // so that the next tick starts afresh
  }

  static bool is_interruption(Status status) {
    return status == Status::iteration_limit || status == Status::stopped;
  }

  /// After an overflow. Under clamps the search proves nothing, so its verdict from before stands.
  MINTY_DETAIL_OUTLINE Status make_room(Status status, StepCounter& counter) {
    if (is_interruption(status)) return status;
    if (!clamping_.is_under_way()) clamping_.verdict = status;
    if (clamping_.verdict == Status::stalled) return status;
    status = clamping_.run(problem_, row_states_, search_, counter);
    if (status == Status::not_convex) {  // the plan of the first steps will have to do
      const typename L::Stage start = problem_.plan[0];
      end_clamping();
      problem_.plan[0] = start;
      row_states_.begin_tick(problem_, false);
      Scalar share = 0;
      status = search_.solve(problem_, row_states_, counter, share);
    }
    return is_interruption(status) ? status : clamping_.verdict;
  }

  Status test_termination(Scalar& share) const {
    if (row_states_.in_conflict()) {
      const Scalar yielded = row_states_.yielded(problem_, search_.moves());
      if (yielded > Rounding::conflict) {
        return search_.proves_conflict(problem_, row_states_) ? Status::empty_set : Status::stalled;
      }
      if constexpr (L::players > 1) {  // whose path may break off before any limit gives way
        if (share > Rounding::loose && search_.has_certificate(problem_)) return Status::empty_set;
      }
      share = larger(share, yielded);
    }
    if (row_states_.watched < L::horizon) return Status::too_many_active;
    return share <= Rounding::loose ? Status::solved : Status::stalled;
  }

  /// Whether rounding may have spoilt a search that has run to its end.
  bool is_in_doubt([[maybe_unused]] Status status) {
    if constexpr (Conditioning<L>::has_square_root) {
      if (conditioning_.are_passes_coarse() && status == Status::solved &&
          rounding_share() > Conditioning<L>::most_error)
        return true;
    }
    return is_ill_conditioned();
  }

  /// How far rounding may have moved one player's first inputs, through the limits or the goal.
  MINTY_DETAIL_OUTLINE Scalar rounding_share() {
    Scalar share = 0;
    if constexpr (L::rows > 0) share = search_.sensitivity(problem_, row_states_);
    return larger(share, goal_.error_share(problem_));
  }

  /// Newton's rounds on the cones, until the plan balances on them or rounding ends the gain.
  MINTY_DETAIL_OUTLINE Status follow_cones(StepCounter& counter, Scalar& share) {
    const typename L::Stage start = problem_.plan[0];
    while (!rounds_.are_spent()) {
      const Scalar error = turn_cones(problem_, row_states_, search_, false, 0);
      const bool lost = row_states_.watched < L::horizon ||
                        (row_states_.in_conflict() &&
                         row_states_.yielded(problem_, search_.moves()) > plain_conflict * error);
      if (rounds_.may_end(error, lost)) {
        share = larger(share, error);
        return ok;
      }
      if (const Status status = counter.spend(); status != ok) return status;
      turn_cones(problem_, row_states_, search_, true, rounds_.begin_next(error));
      // Multipliers that grow without end, or never settle, are how cones conflict with other
      // limits.
      const bool hopeless = refactor() != ok || rounds_.are_half_spent();
      if (hopeless) {
        problem_.cones.relax();
        refactor();
      }
      aim();
      problem_.plan[0] = start;
      if (hopeless && !row_states_.in_conflict()) row_states_.declare_conflict(problem_);
      if (const Status status = search_.solve(problem_, row_states_, counter, share); status != ok)
        return status;
    }
    share = 1;
    return ok;
  }

  MINTY_DETAIL_OUTLINE void give_up(Outcome& outcome, bool searched) {
    if (searched) {  // and the plan overflowed
      outcome.status = Status::diverged;
      edit(model_part | softness_part);
    }
    outcome.residual = unmeasured<Scalar>;
    interrupted_ = false;
    plan_references(problem_, last_inputs);
  }

  int spent_{};
  IfNamed<Problem::has_cones, ConeRounds<Scalar>> rounds_{};
};

}  // namespace minty::detail
