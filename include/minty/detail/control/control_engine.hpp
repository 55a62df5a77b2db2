// A controller's tick: bring what has changed up to date, search for the plan, and make it safe.
#pragma once

#include "minty/detail/control/conditioning.hpp"
#include "minty/detail/control/cone_rounds.hpp"
#include "minty/detail/control/goal.hpp"
#include "minty/detail/control/plan_pivoting.hpp"
#include "minty/detail/control/plan_projection.hpp"

namespace minty::detail {

/// The parts of a description, by what must be worked out again when they change.
enum Part : std::uint8_t {
  model_part = 1,
  normals_part = 2,
  bounds_part = 4,
  softness_part = 8,
  references_part = 16,
  disturbance_part = 32,
  every_part = 63,
};

template <class L>
class ControlEngine {
 public:
  using Scalar = typename L::Scalar;
  using Problem = ControlProblem<L>;

  struct Outcome {
    Status status;
    Scalar residual;
    int steps;
  };

  const Problem& problem() const { return problem_; }

  /// The description, to change the named parts of.
  Problem& edit(unsigned parts) {
    current_ = static_cast<std::uint8_t>(current_ & ~parts);
    interrupted_ = interrupted_ && parts == 0;
    return problem_;
  }
  void forget_row_norm(int row) { row_states_.row_norm[row] = 0; }

  /// Remembers a call that named no step or no limit, since what it meant to set is lost.
  bool refuse() {
    misused_ = true;
    edit(references_part);
    return false;
  }

  void reset() {
    misused_ = false;
    last_inputs = {};
    edit(model_part | softness_part);
  }

  Status prepare() { return current_ == every_part ? ok : bring_up_to_date(); }

  /// Of a model that is prepared: whether its factors are too inexact for any plan to be solved.
  bool is_ill_conditioned() const { return conditioning_.are_factors_wrong(); }

  MINTY_DETAIL_OUTLINE Outcome tick(const Scalar* state, const Budget& budget) {
    Status status = budget.max_steps >= 0 ? prepare() : Status::invalid_options;
    typename L::Stage start;
    std::memcpy(start.data, state, sizeof(typename L::State));
    store(&start[L::states], L::has_rates ? last_inputs : zeros<Scalar, L::inputs>());
    if (status == ok && !all_finite(start.data, L::stage)) status = Status::invalid_start;
    Outcome outcome{status, unmeasured<Scalar>, 0};
    if (status == ok) outcome = search(start, budget);
    planned_ = status == ok && all_finite(problem_.plan[L::horizon].data, L::stage) &&
               all_finite(&problem_.plan[1][L::states], L::inputs) && !is_nan(outcome.residual);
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

  typename L::Input last_inputs{};

 private:
  friend struct TableReader;

  using Search = std::conditional_t<L::players == 1, PlanProjection<L>, PlanPivoting<L>>;
  using Rounding = Allowance<Scalar>;
  /// Limits that give way by this many times the cones' error will not come to meet.
  static constexpr Scalar plain_conflict = 4;
  /// Far more steps than any problem has been seen to need.
  static constexpr int patience = smaller(L::rows * L::horizon, 1 << 24) * 16 + 256;

  bool is_stale(Part part) const { return (current_ & part) == 0; }

  MINTY_DETAIL_OUTLINE Status bring_up_to_date() {
    problem_.limits.open();
    if (misused_) return Status::invalid_model;
    if constexpr (!Problem::is_linearised && !L::is_precomputed) {
      if (is_stale(model_part) && !problem_.model.is_complete()) return Status::invalid_model;
    }
    if (const Status fault = is_stale(bounds_part) ? problem_.fault_of_limits() : ok; fault != ok) {
      return fault;
    }
    if (is_stale(softness_part)) forget_plan();
    if (is_stale(model_part)) {
      edit(references_part | bounds_part);
      row_states_.row_norm = {};
      if constexpr (Problem::has_cones) problem_.cones.relax();
      if (const Status fault = refactor(); fault != ok) return fault;
    }
    if (is_stale(normals_part)) search_.invalidate();
    if (L::rows > 0 && is_stale(bounds_part)) measure_row_norms();
    current_ |= model_part | normals_part | bounds_part | softness_part;
    if (is_stale(references_part) && !aim()) return Status::invalid_model;
    current_ = every_part;
    return ok;
  }

  Status refactor() {
    search_.invalidate();
    current_ &= every_part ^ disturbance_part;
    if constexpr (L::is_precomputed) {
      return ok;
    } else {
      return is_stale(model_part) ? conditioning_.factorise(problem_, search_)
                                  : conditioning_.refactorise(problem_, search_);
    }
  }

  void forget_plan() {
    search_.forget();
    row_states_.clear_marks();
    row_states_.weight.reset();
    if constexpr (Problem::has_cones) problem_.cones.facing = {};
  }

  /// Finds the goal, from the plan that has no start and no moves. False if it is not finite.
  MINTY_DETAIL_OUTLINE bool aim() {
    planned_ = false;
    if constexpr (L::template has<Disturbance>) {
      if (is_stale(disturbance_part)) {
        problem_.plan[0] = {};
        problem_.goal = {};
        problem_.roll_out(problem_.goal.data);
        drifted_ = problem_.plan;
      }
      problem_.plan = drifted_;
    } else {
      problem_.plan = {};
    }
    current_ |= disturbance_part;
    search_.find_newton_step(problem_, problem_.goal);
    // The backward pass carries any NaN or infinity to the first step.
    if (!all_finite(problem_.goal.data, L::inputs)) return false;
    if constexpr (L::players == 1) {
      const bool coarse = conditioning_.are_passes_coarse();
      // A preview changes at every tick, and would pay for refining each time.
      if (coarse || !L::template has<Preview>) refine_goal(problem_);
      if (coarse && !confirm_goal(problem_)) conditioning_.find_goal(problem_);
    } else {
      search_.note_new_goal();
    }
    return true;
  }

  /// Measures each row that is in use, at the last step where the moves affect it.
  MINTY_DETAIL_OUTLINE void measure_row_norms() {
    for (int row = 0; row < L::rows; ++row) {
      Scalar& row_norm = row_states_.row_norm[row];
      if (row_norm != 0 || !problem_.make_measurable(row)) continue;
      for (int k = L::horizon - 1; k >= 0 && row_norm < 1 / RowStates<L>::inert_norm; --k) {
        typename Problem::Moves normal{};
        problem_.find_normal(limit_at(k, row), problem_.goal.data, normal.data);
        row_norm = search_.length_of(problem_, normal);
      }
      if (row_norm < 1 / RowStates<L>::inert_norm) row_norm = RowStates<L>::inert_norm;
    }
  }

  MINTY_DETAIL_OUTLINE Outcome search(const typename L::Stage& start, const Budget& budget) {
    if constexpr (L::rows == 0) {
      if constexpr (L::players == 1) {
        problem_.plan[0] = start;
        problem_.roll_out(problem_.goal.data);
        if (is_ill_conditioned()) return {Status::ill_conditioned, unmeasured<Scalar>, 0};
        return {Status::solved, epsilon<Scalar>, 0};
      }
    }
    // The same problem goes on with all that the last tick found out.
    if (!interrupted_ || !same(start, problem_.plan[0])) {
      row_states_.begin_tick(problem_);
      spent_ = 0;
      rounds_ = {};
    }
    problem_.plan[0] = start;
    StepCounter counter(budget, patience, spent_);
    Scalar share = 1;
    Status status = search_.solve(problem_, row_states_, counter, share);
    if constexpr (Problem::has_cones) {
      if (status == ok) status = follow_cones(counter, share);
    }
    spent_ += counter.steps();
    interrupted_ = status == Status::iteration_limit || status == Status::stopped;
    if (status == ok) status = test_termination(share);
    if (!interrupted_ && is_in_doubt(status)) status = Status::ill_conditioned;
    if (status == Status::solved) {
      snap_inputs();
      return {status, larger(larger(share, row_states_.largest_accepted), epsilon<Scalar>),
              counter.steps()};
    }
    use_fallback_inputs(status);
    return {status, unmeasured<Scalar>, counter.steps()};
  }

  /// Keeps the plan as far as the search got, with each step's inputs confined as it unfolds.
  MINTY_DETAIL_OUTLINE void use_fallback_inputs(Status status) {
    problem_.roll_out(search_.moves(), L::horizon - 1, true);
    if (RowStates<L>::may_yield && status == Status::empty_set)
      row_states_.weight.note_plan(problem_);
    if (status == Status::stalled) edit(softness_part);  // so that the next tick starts afresh
  }

  Status test_termination(Scalar& share) const {
    if (row_states_.in_conflict()) {
      const Scalar yielded = row_states_.yielded(problem_, search_.moves());
      if (yielded > Rounding::conflict) {
        return search_.proves_conflict(problem_, row_states_) ? Status::empty_set : Status::stalled;
      }
      share = larger(share, yielded);
    }
    if (row_states_.watched < L::horizon) return Status::too_many_active;
    return share <= Rounding::loose ? Status::solved : Status::stalled;
  }

  /// Whether rounding may have spoilt a search that has run to its end.
  bool is_in_doubt([[maybe_unused]] Status status) {
    if constexpr (L::players == 1 && L::rows > 0) {
      if (conditioning_.are_passes_coarse() && status == Status::solved &&
          search_.sensitivity(problem_, row_states_) > Conditioning<L>::most_error)
        return true;
    }
    return is_ill_conditioned();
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
      if (hopeless && !row_states_.in_conflict()) {
        row_states_.declare_conflict(problem_, violation_of_goal(problem_, row_states_, search_));
      }
      if (const Status status = search_.solve(problem_, row_states_, counter, share); status != ok)
        return status;
    }
    share = 1;
    return ok;
  }

  /// Puts the inputs exactly on the bounds that hold them, and within the others.
  MINTY_DETAIL_HOT void snap_inputs() {
    if constexpr (L::template has<InputBounds>) {
      for (int i = 0; i < search_.size(); ++i) {
        const Limit limit = search_.limit(i);
        if (!StageLimits<L>::is_input(limit.row)) continue;
        if (L::players > 1 && search_.multiplier(i) == 0 && problem_.violation_of(limit) <= 0)
          continue;
        problem_.plan[limit.step + 1][StageLimits<L>::entry_of(limit.row)] =
            problem_.bound_of(limit);
      }
      if (!row_states_.any_accepted() && (L::free_steps == L::horizon || search_.size() == 0))
        return;
      for (int k = 0; k < L::horizon; ++k) {
        for (int j = 0; j < L::inputs; ++j) {
          Scalar& input = problem_.plan[k + 1][L::states + j];
          if (k >= L::free_steps) input = problem_.plan[k][L::states + j];
          problem_.limits.confine(k, L::first_input_row + j, 0, input);
        }
      }
    }
  }

  /// With no plan, the inputs are their references, as far as the limits on them allow.
  MINTY_DETAIL_OUTLINE void give_up(Outcome& outcome, bool searched) {
    if (searched) {  // and the plan overflowed
      outcome.status = Status::diverged;
      edit(model_part | softness_part);
    }
    outcome.residual = unmeasured<Scalar>;
    interrupted_ = false;
    problem_.limits.open();
    problem_.plan = {};
    for (int k = -1; k < L::horizon; ++k) {
      for (int j = 0; j < L::inputs; ++j) {
        const Scalar wanted = k < 0 ? last_inputs[j] : problem_.model.input_reference[k][j];
        problem_.plan[k + 1][L::states + j] = is_finite(wanted) ? wanted : 0;
      }
      if (k >= 0) problem_.confine_inputs(k, problem_.plan[k], problem_.plan[k + 1]);
    }
  }

  std::uint8_t current_{};  // the parts that are up to date
  bool misused_{};
  bool interrupted_{};
  bool planned_{};
  int spent_{};
  IfNamed<Problem::has_cones, ConeRounds<Scalar>> rounds_{};
  IfNamed<L::template has<Disturbance>, typename L::Plan> drifted_{};  // with no start and no moves
  Conditioning<L> conditioning_;
  RowStates<L> row_states_{};
  Search search_;
  Problem problem_{};
};

}  // namespace minty::detail
