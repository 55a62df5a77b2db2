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
  MINTY_DETAIL_SCAN MostViolated(Problem& problem, RowStates<L>& row_states)
      : problem_(problem), row_states_(row_states) {
    if constexpr (L::stores_rows) {
      check_stored_rows();
    } else {
      check_plan();
    }
    if constexpr (Problem::has_cones) {
      for (int k = 0; k < row_states.watched; ++k) check_cones(k);
    }
    if (L::players == 1 && row_states.may_be_saturated()) check_saturated();
  }

  int size() const { return L::rows > 0 ? violated_.size() : 0; }
  /// The most violated is first.
  const Candidate& operator[](int i) const { return violated_[i]; }

 private:
  using Rows = StageLimits<L>;
  using Stage = const typename L::Stage*;
  /// Later violations are often mended by earlier ones, but each saves a pass if it is not. Stored
  /// rows are scanned in less time than a limit takes to enter.
  static constexpr int room = L::stores_rows ? 1 : (L::players == 1 ? 6 : 8);
  /// Where input bounds are all the limits, the earliest enters first.
  static constexpr bool is_in_order =
      L::players == 1 && !RowStates<L>::may_yield && !L::template has<Linearised>;

  /// Whether a held step has the limits of the free one before it.
  static constexpr bool repeats(int row) { return Rows::is_input(row) && L::limit_steps == 1; }
  int steps_of(int row) const {
    return smaller(row_states_.watched, repeats(row) ? L::free_span : L::horizon);
  }

  /// Late steps tend to be the worst, so they come first, and few of the rest need noting.
  EIGEN_ALWAYS_INLINE void check_stored_rows() {
    const auto moves = load<L::variables>(problem_.stored.moves.data);
    const auto* const first = problem_.stored.begin();
    Scalar worst = 0;
    for (const auto* line = problem_.stored.end(); line != first;) {
      --line;
      const Scalar value = line->value_at(moves);
      if (line->screen.clears(value)) continue;
      const auto& [lower, upper] = problem_.limits.range[0][line->row];
      if (((value - upper) * line->weight > worst || (lower - value) * line->weight > worst) &&
          line->step < row_states_.watched) {
        note(line->step, line->row, value, lower, upper);
        if (violated_.size() > 0) worst = violated_[0].score;
      }
    }
  }

  EIGEN_ALWAYS_INLINE Scalar score_of(Limit limit, Scalar violation) const {
    if constexpr (L::stores_rows)
      return violation * problem_.stored.line(limit.step, limit.row).weight;
    // An input that is clipped changes all that comes after it, and nothing before.
    if (is_in_order) return static_cast<Scalar>(L::horizon - static_cast<int>(limit.step));
    return violation / row_states_.norm_of(limit.row);
  }

  EIGEN_ALWAYS_INLINE void check_plan() {
    for (int row = 0; row < L::first_limit_row; ++row)
      check(row, [&](Stage stage, int /*step*/) { return (*stage)[L::first_bounded + row]; });
    for (int row = L::first_limit_row; row < L::first_rate_row; ++row) {
      const auto& normal = problem_.limits.normal_of(0, row);
      if (L::limit_steps == 1 && normal.only > 0) {
        const int entry = normal.only - 1;
        const Scalar factor = normal.entries[entry];
        check(row, [&](Stage stage, int /*step*/) { return factor * (*stage)[entry]; });
      } else {
        check(row, [&](Stage stage, int step) {
          return Rows::value_of(problem_.limits.normal_of(step, row), *stage);
        });
      }
    }
    for (int row = L::first_rate_row; row < L::first_cone_row; ++row) {
      const int entry = Rows::entry_of(row);
      check(row, [&](Stage stage, int /*step*/) { return stage[0][entry] - stage[-1][entry]; });
    }
  }

  template <class Value>
  EIGEN_ALWAYS_INLINE void check(int row, const Value& value_at) {
    if (bits_of(row_states_.row_norm[row]) == 0) return;  // it has never been in use
    const Stage first = &problem_.plan[1];
    const Stage end = first + steps_of(row);
    const Screen<Scalar> screen = problem_.limits.screen[Rows::has_screens ? row : 0];
    for (Stage stage = first; stage < end; ++stage) {
      const auto step = static_cast<int>(stage - first);
      const Scalar value = value_at(stage, step);
      if (Rows::has_screens && screen.clears(value)) continue;
      if (L::has_blocks && repeats(row) && !L::is_free(step)) continue;
      const auto& [lower, upper] = problem_.limits.range[step][row];
      if (MINTY_DETAIL_RARELY(value > upper) || MINTY_DETAIL_RARELY(value < lower))
        note(step, row, value, lower, upper);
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
    const Scalar violation = limit.lower ? lower - value : value - upper;
    // A step would only find it to be rounding, since the row's terms include the value and a side.
    if (L::players == 1 && !Problem::is_cone(row) &&
        violation <= 2 * Allowance<Scalar>::noise * problem_.with_hidden_terms(row, value)) {
      if (Rows::is_input(row)) row_states_.note_grazed_input();
      return;
    }
    offer(limit, violation);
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

  EIGEN_ALWAYS_INLINE void offer(Limit limit, Scalar violation) {
    violation -= row_states_.accepted(limit.step, limit.row);
    if (violation <= 0) return;
    const Scalar score = score_of(limit, violation);
    if (Candidate* place = violated_.make_room(score)) *place = {limit, violation, score};
  }

  Problem& problem_;
  RowStates<L>& row_states_;
  Ranking<Candidate, room> violated_;
};

}  // namespace minty::detail
