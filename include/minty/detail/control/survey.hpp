// Finds the limits that the plan breaks most deeply.
#pragma once

#include "minty/detail/control/ledger.hpp"
#include "minty/detail/core/deepest.hpp"

namespace minty::detail {

template <class L>
class Survey {
 public:
  using Scalar = typename L::Scalar;
  using Problem = ControlProblem<L>;
  using Book = Ledger<L>;

  struct Breach {
    Limit limit;
    Scalar excess;
    Scalar depth;
  };

  /// A cone that exerts no force is turned to face the plan.
  MINTY_DETAIL_HOT Survey(Problem& problem, const Book& ledger)
      : problem_(problem), ledger_(ledger) {
    for (int row = 0; row < L::first_limit_row; ++row) {
      // Held inputs would repeat the limits of the last free step.
      const bool repeats = Rows::is_input(row) && L::limit_steps == 1;
      check(row, smaller(ledger.watched, repeats ? L::free_steps : L::horizon),
            [&](int k) { return problem.plan[k + 1][L::first_bounded + row]; });
    }
    for (int row = L::first_limit_row; row < L::first_rate_row; ++row) {
      const auto& normal = problem.limits.normal_of(0, row);
      if (L::limit_steps == 1 && normal.only > 0) {
        const int entry = normal.only - 1;
        const Scalar factor = normal.entries[entry];
        check(row, ledger.watched, [&](int k) { return factor * problem.plan[k + 1][entry]; });
      } else {
        check(row, ledger.watched, [&](int k) {
          return Rows::value_of(problem.limits.normal_of(k, row), problem.plan[k + 1]);
        });
      }
    }
    for (int row = L::first_rate_row; row < L::first_cone_row; ++row) {
      const int entry = Rows::entry_of(row);
      check(row, ledger.watched,
            [&](int k) { return problem.plan[k + 1][entry] - problem.plan[k][entry]; });
    }
    if constexpr (Problem::has_cones) {
      for (int k = 0; k < ledger.watched; ++k) check_cones(k);
    }
    if (L::players == 1 && ledger.has_ceilings()) check_caps();
  }

  int size() const { return L::rows > 0 ? breaches_.size() : 0; }
  /// The deepest is first.
  const Breach& operator[](int i) const { return breaches_[i]; }

 private:
  using Rows = StageLimits<L>;
  /// Later breaches are often mended by earlier ones, but each saves a pass if it is not.
  static constexpr int room = L::players == 1 ? 6 : 8;

  template <class Value>
  EIGEN_ALWAYS_INLINE void check(int row, int steps, const Value& value_at) {
    if (ledger_.reach[row] == 0) return;  // it has never been in use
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

  /// Works out which part of a broken row, if any, needs taking up.
  MINTY_DETAIL_HOT void note(int step, int row, Scalar value, Scalar lower, Scalar upper) {
    const std::uint8_t marks = ledger_.mark(step, row);
    if ((marks & Book::held) != 0) return;
    Limit limit = limit_at(step, row, value < lower);
    const auto soft = problem_.limits.softness_of(step, row);
    if ((marks & Book::capped) != 0 || soft.linear == 0) {
      if (problem_.is_hard(step, row) || soft.quadratic == 0 || (marks & Book::sprung) != 0) return;
      limit.spring = true;
    }
    if (L::players > 1 && (marks & Book::listing_of(limit)) != 0) return;
    offer(limit, limit.lower ? lower - value : value - upper);
  }

  /// A limit that pushes with its whole ceiling must not have room to spare.
  MINTY_DETAIL_OUTLINE void check_caps() {
    for (int k = 0; k < ledger_.watched; ++k) {
      for (int row = 0; row < L::rows; ++row) {
        const std::uint8_t marks = ledger_.mark(k, row);
        if ((marks & (Book::capped | Book::held)) != Book::capped) continue;
        Limit limit = limit_at(k, row, (marks & Book::capped_low) != 0);
        limit.reversed = true;
        offer(limit, problem_.excess_of(limit));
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
      if ((ledger_.mark(step, row) | ledger_.mark(step, row + 1)) == 0 && facing.stiffness == 0 &&
          !ledger_.in_conflict()) {
        cones.face(step, index, at.across);
      }
      const Scalar along = dot(facing.direction, at.across);
      if (along > at.height) note(step, row, along, -huge<Scalar>, at.height);
      if (-along > at.height) note(step, row + 1, -along, -huge<Scalar>, at.height);
    }
  }

  MINTY_DETAIL_HOT void offer(Limit limit, Scalar excess) {
    excess -= ledger_.give(limit.step, limit.row);
    if (excess <= 0) return;
    const Scalar depth = excess / ledger_.reach_of(limit.row);
    if (Breach* place = breaches_.make_room(depth)) *place = {limit, excess, depth};
  }

  Problem& problem_;
  const Book& ledger_;
  Deepest<Breach, room> breaches_;
};

}  // namespace minty::detail
