// A controller's description, and what is worked out from it ahead of a search: the feedback, the
// rows' norms and the goal. Each is made again only when a part that it depends on has changed.
#pragma once

#include "minty/detail/control/clamping.hpp"
#include "minty/detail/control/goal.hpp"
#include "minty/detail/control/plan_pivoting.hpp"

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
class Preparation {
 public:
  using Scalar = typename L::Scalar;
  using Problem = ControlProblem<L>;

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

  /// Forgets the plan, and any refused call.
  void reset() {
    misused_ = false;
    edit(L::cones > 0 || Problem::is_linearised ? model_part | softness_part : softness_part);
  }

  /// Also does the work that only pays if the model lasts.
  Status prepare() {
    if (goal_.lacks_map()) edit(references_part);
    return current_ == every_part ? ok : bring_up_to_date(true);
  }

  /// Of a model that is prepared: whether its factors are too inexact for any plan to be solved.
  bool is_ill_conditioned() const { return conditioning_.are_factors_wrong(); }

 protected:
  using Search = std::conditional_t<L::players == 1, PlanProjection<L>, PlanPivoting<L>>;

  bool is_stale(Part part) const { return (current_ & part) == 0; }

  /// What a tick needs of prepare().
  EIGEN_ALWAYS_INLINE Status catch_up() {
    if (current_ == every_part) return ok;
    if (L::maps_goal && current_ == (every_part ^ references_part) && !goal_.lacks_map() &&
        !misused_ && !problem_.has_clamps()) {
      return find_goal();
    }
    return bring_up_to_date(!is_stale(model_part));
  }

  Status refactor() {
    search_.invalidate();
    if (!L::maps_goal || is_stale(model_part)) goal_.note_new_feedback();
    if constexpr (L::is_precomputed) {
      problem_.feedback.copy_table();
      return ok;
    } else {
      return is_stale(model_part) ? conditioning_.factorise(problem_, search_)
                                  : conditioning_.refactorise(problem_, search_);
    }
  }

  /// False if the goal is not finite.
  MINTY_DETAIL_SHARED bool aim() {
    planned_ = is_plan_partial_ = false;
    return goal_.find(problem_, search_, conditioning_);
  }

  /// Brings back the model's own gains and goal.
  EIGEN_ALWAYS_INLINE void end_clamping() {
    if constexpr (L::clamps_on_overflow) {
      if (!MINTY_DETAIL_RARELY(clamping_.is_under_way())) return;
      clamping_.end(problem_);
      if (is_stale(model_part)) return;
      refactor();
      if (!is_stale(references_part)) aim();
    }
  }

  std::uint8_t current_{};  // the parts that are up to date
  bool misused_{};
  bool interrupted_{};              // the last search was, and its problem is unchanged
  bool planned_{};                  // the problem's plan and the search are a tick's answer
  mutable bool is_plan_partial_{};  // a plan from stored rows is, until it is read
  IfNamed<L::clamps_on_overflow, Clamping<L>> clamping_{};
  Conditioning<L> conditioning_;
  RowStates<L> row_states_{};
  Search search_;
  Problem problem_{};
  Goal<L> goal_;

 private:
  friend struct TableReader;

  MINTY_DETAIL_OUTLINE Status bring_up_to_date(bool model_lasts) {
    problem_.limits.open();
    end_clamping();
    if (misused_) return Status::invalid_model;
    if constexpr (!Problem::is_linearised && !L::is_precomputed) {
      if (is_stale(model_part) && !problem_.model.is_complete()) return Status::invalid_model;
    }
    if (const Status fault = is_stale(bounds_part) ? problem_.fault_of_limits() : ok; fault != ok) {
      return fault;
    }
    if (is_stale(softness_part)) forget_plan();
    if (is_stale(model_part)) {
      edit(references_part | bounds_part | normals_part);
      row_states_.row_norm = {};
      if constexpr (Problem::has_cones) problem_.cones.relax();
      if (const Status fault = refactor(); fault != ok) return fault;
    }
    if (is_stale(normals_part)) search_.invalidate();
    if (L::rows > 0 && is_stale(bounds_part)) measure_rows();
    if (is_stale(disturbance_part)) goal_.note_new_disturbance();
    current_ |= every_part ^ references_part;
    if (model_lasts && goal_.lacks_map() && is_stale(references_part))
      goal_.make_map(problem_, search_, conditioning_);
    return is_stale(references_part) ? find_goal() : ok;
  }

  EIGEN_ALWAYS_INLINE Status find_goal() {
    if (!aim()) return Status::invalid_model;
    current_ = every_part;
    return ok;
  }

  void forget_plan() {
    search_.forget();
    row_states_.clear_marks();
    row_states_.weight.reset();
    if constexpr (Problem::has_cones) problem_.cones.facing = {};
  }

  /// Measures each row that is in use, at the last step where the moves affect it.
  MINTY_DETAIL_OUTLINE void measure_rows() {
    if constexpr (L::stores_rows) {
      if (is_stale(normals_part) || problem_.stored.lacks_rows(problem_.limits)) {
        planned_ = is_plan_partial_ = false;
        problem_.stored.condense(problem_.model, problem_.feedback, problem_.limits, problem_.plan);
      }
    }
    problem_.screen_rows();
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
};

}  // namespace minty::detail
