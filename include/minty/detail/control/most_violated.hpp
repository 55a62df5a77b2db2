// The pricing step of an active-set method: finds the limits whose normalised violations are
// largest.
#pragma once

#include "minty/detail/control/row_states.hpp"
#include "minty/detail/core/ranking.hpp"

namespace minty::detail {

template <class L>
class MostViolated {
 public:
  using Scalar = typename L::Scalar;
  using Problem = ControlProblem<L>;

  struct Candidate {
    Limit limit;
    Scalar violation;
    Scalar score;
  };

  /// A cone with no multiplier is turned to face the plan.
  MINTY_DETAIL_HOT MostViolated(Problem& problem, const RowStates<L>& row_states)
      : problem_(problem), row_states_(row_states) {
    for (int row = 0; row < L::first_limit_row; ++row) {
      // Held inputs would repeat the limits of the last free step.
      const bool repeats = Rows::is_input(row) && L::limit_steps == 1;
      check(row, smaller(row_states.watched, repeats ? L::free_steps : L::horizon),
            [&](int k) { return problem.plan[k + 1][L::first_bounded + row]; });
    }
    for (int row = L::first_limit_row; row < L::first_rate_row; ++row) {
      const auto& normal = problem.limits.normal_of(0, row);
      if (L::limit_steps == 1 && normal.only > 0) {
        const int entry = normal.only - 1;
        const Scalar factor = normal.entries[entry];
        check(row, row_states.watched, [&](int k) { return factor * problem.plan[k + 1][entry]; });
      } else {
        check(row, row_states.watched, [&](int k) {
          return Rows::value_of(problem.limits.normal_of(k, row), problem.plan[k + 1]);
        });
      }
    }
    for (int row = L::first_rate_row; row < L::first_cone_row; ++row) {
      const int entry = Rows::entry_of(row);
      check(row, row_states.watched,
            [&](int k) { return problem.plan[k + 1][entry] - problem.plan[k][entry]; });
    }
    if constexpr (Problem::has_cones) {
      for (int k = 0; k < row_states.watched; ++k) check_cones(k);
    }
    if (L::players == 1 && row_states.has_multiplier_bounds()) check_saturated();
  }

  int size() const { return L::rows > 0 ? violated_.size() : 0; }
  /// The most violated is first.
  const Candidate& operator[](int i) const { return violated_[i]; }

 private:
  using Rows = StageLimits<L>;
  /// Later violations are often mended by earlier ones, but each saves a pass if it is not.
  static constexpr int room = L::players == 1 ? 6 : 8;

  template <class Value>
  EIGEN_ALWAYS_INLINE void check(int row, int steps, const Value& value_at) {
    if (row_states_.row_norm[row] == 0) return;  // it has never been in use
    Scalar lower = problem_.limits.range[0][row].lower;
    Scalar upper = problem_.limits.range[0][row].upper;
    for (int k = 0; k < steps; ++k) {
      if constexpr (L::limit_steps > 1) {
        lower = problem_.limits.range[k][row].lower;
        upper = problem_.limits.range[k][row].upper;
      }
      const Scalar value = value_at(k);
      if (MINTY_DETAIL_RARELY(value > upper) || MINTY_DETAIL_RARELY(value < lower))
        note(k, row, value, lower, upper);
    }
  }

  /// Works out which part of a broken row, if any, should enter the working set.
  MINTY_DETAIL_HOT void note(int step, int row, Scalar value, Scalar lower, Scalar upper) {
    const std::uint8_t marks = row_states_.mark(step, row);
    if ((marks & RowStates<L>::active) != 0) return;
    Limit limit = limit_at(step, row, value < lower);
    const auto soft = problem_.limits.softness_of(step, row);
    if ((marks & RowStates<L>::saturated) != 0 || soft.linear == 0) {
      if (problem_.is_hard(step, row) || soft.quadratic == 0 ||
          (marks & RowStates<L>::quadratic_active) != 0)
        return;
      limit.quadratic = true;
    }
    if (L::players > 1 && (marks & RowStates<L>::listing_of(limit)) != 0) return;
    offer(limit, limit.lower ? lower - value : value - upper);
  }

  /// A saturated limit must not have room to spare.
  MINTY_DETAIL_OUTLINE void check_saturated() {
    for (int k = 0; k < row_states_.watched; ++k) {
      for (int row = 0; row < L::rows; ++row) {
        const std::uint8_t marks = row_states_.mark(k, row);
        if ((marks & (RowStates<L>::saturated | RowStates<L>::active)) != RowStates<L>::saturated)
          continue;
        Limit limit = limit_at(k, row, (marks & RowStates<L>::saturated_low) != 0);
        limit.reversed = true;
        offer(limit, problem_.violation_of(limit));
      }
    }
  }

  MINTY_DETAIL_HOT void check_cones(int step) {
    auto& cones = problem_.cones;
    for (int index = 0; index < L::cones; ++index) {
      if (!cones.counts_at(step, index)) continue;
      const int row = cones.row_of(index);
      const auto at = cones.place(step, index, problem_.plan[step + 1]);
      if (at.height >= 0 && dot(at.across, at.across) <= at.height * at.height) continue;
      const auto& facing = cones.facing[step][index];
      if ((row_states_.mark(step, row) | row_states_.mark(step, row + 1)) == 0 &&
          facing.stiffness == 0 && !row_states_.in_conflict()) {
        cones.face(step, index, at.across);
      }
      const Scalar along = dot(facing.direction, at.across);
      if (along > at.height) note(step, row, along, -huge<Scalar>, at.height);
      if (-along > at.height) note(step, row + 1, -along, -huge<Scalar>, at.height);
    }
  }

  MINTY_DETAIL_HOT void offer(Limit limit, Scalar violation) {
    violation -= row_states_.accepted(limit.step, limit.row);
    if (violation <= 0) return;
    const Scalar score = violation / row_states_.norm_of(limit.row);
    if (Candidate* place = violated_.make_room(score)) *place = {limit, violation, score};
  }

  Problem& problem_;
  const RowStates<L>& row_states_;
  Ranking<Candidate, room> violated_;
};

}  // namespace minty::detail
