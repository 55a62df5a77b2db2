// One player's plan is the projection of the goal onto the limits, in the moves. It is found by
// Goldfarb and Idnani's dual active-set method: a violated limit's multiplier rises until it holds.
//
// No row is stored. A forward pass shows what is broken, and a backward pass gives one normal.
#pragma once

#include "minty/detail/control/clock.hpp"
#include "minty/detail/control/held_limits.hpp"
#include "minty/detail/control/riccati.hpp"
#include "minty/detail/control/search_queries.hpp"
#include "minty/detail/control/sensitivity.hpp"

namespace minty::detail {

template <class L>
class PlanAscent {
 public:
  using Scalar = typename L::Scalar;
  using Problem = ControlProblem<L>;
  using Book = Ledger<L>;

  static Status factorise(Problem& problem) { return Riccati<L>::run(problem, 0); }
  static void find_newton_step(const Problem& problem, typename Problem::Moves& step) {
    Riccati<L>::find_newton_step(problem, step.data);
  }
  /// The most that a unit of cost moves each input.
  MINTY_DETAIL_OUTLINE static typename L::Input input_compliance(const Problem& problem) {
    typename L::Input largest{};
    for (int k = 0; k < L::free_steps; ++k) {
      for (int i = 0; i < L::inputs; ++i) {
        for (int j = 0; j <= i; ++j)
          largest[j] = larger(largest[j], magnitude(problem.feedback.gain[k].shaping[i][j]));
      }
    }
    return largest;
  }
  static Scalar length_of(const Problem& /*problem*/, const typename Problem::Moves& normal) {
    return root(loop_dot(normal.data, normal.data, L::variables));
  }

  /// Must be called when the feedback or a normal changes.
  void invalidate() { factored_ = false; }
  void forget() { held_.clear(); }

  const Scalar* moves() const { return held_.moves().data; }
  int size() const { return held_.size(); }
  Limit limit(int position) const { return held_[position].limit; }
  Scalar price(int position) const { return held_.price(position); }

  Scalar sensitivity(const Problem& problem, const Book& ledger) {
    return Sensitivity<L>::of_first_inputs(problem, ledger, held_);
  }

  /// Here limits give way only after they have contradicted each other.
  static bool proves_conflict(const Problem& /*problem*/, const Book& /*ledger*/) { return true; }

  /// Leaves the plan rolled out if it returns ok. `share` becomes how far off the held limits are.
  MINTY_DETAIL_OUTLINE Status solve(Problem& problem, Book& ledger, Clock& clock, Scalar& share) {
    if (!clock.is_resuming()) begin(problem, ledger);
    for (int refinements = 0;;) {  // the clock and the refinements bound it
      // Forces can outgrow the precision before they show that the limits conflict.
      if (clock.is_late()) give_way(problem, ledger);
      if (fit_ <= Fit::doubted) {
        if (size() > 0) {
          problem.roll_out(moves(), last_step(*this, 0));
          held_.settle(problem, ledger);
        }
        fit_ = fit_ == Fit::doubted ? Fit::refined : Fit::moved;
      }
      problem.roll_out(moves());
      if (const Survey<L> breaches(problem, ledger); breaches.size() > 0) {
        const Status status = take_up(problem, ledger, breaches, clock);
        if (status != ok) return status;
        continue;
      }
      share = largest_gap(problem, ledger);
      if (share > Rounding::tight && ++refinements <= 2) {
        fit_ = Fit::doubted;
      } else if (!ledger.watch_again()) {
        return ok;
      }
    }
  }

 private:
  using Held = HeldLimits<L>;
  using Rounding = Allowance<Scalar>;

  /// How well the held limits are known to be met.
  enum class Fit : std::uint8_t { unsettled, doubted, moved, refined };

  MINTY_DETAIL_OUTLINE void begin(const Problem& problem, Book& ledger) {
    typename Held::Vec& moves = held_.start_at(problem.goal);
    if (size() > 0 && (!factored_ || held_.is_worn())) refactor(problem, ledger);
    if (size() == 0) held_.clear();
    factored_ = true;
    fit_ = Fit::unsettled;
    if (ledger.has_ceilings()) add_capped_forces(problem, ledger, moves);
  }

  MINTY_DETAIL_OUTLINE void refactor(const Problem& problem, Book& ledger) {
    Array<Limit, L::capacity> kept;
    const int count = size();
    for (int i = 0; i < count; ++i) kept[i] = limit(i);
    held_.clear();
    for (int i = 0; i < count; ++i) {
      ledger.mark(kept[i]) ^= Book::mark_of(kept[i]);
      held_.consider(problem, kept[i]);
      held_.split_next(ledger);
      held_.restore_next(ledger);
    }
  }

  MINTY_DETAIL_OUTLINE static void add_capped_forces(const Problem& problem, Book& ledger,
                                                     typename Held::Vec& moves) {
    typename L::Stage gradient{};
    typename L::Stage before{};
    typename Problem::Moves push{};
    bool any = !Book::has_soft;  // a conflict nearly always has some
    for (int k = L::horizon - 1; k >= 0; --k) {
      for (int row = 0; row < L::rows; ++row) {
        const std::uint8_t marks = ledger.mark(k, row);
        if ((marks & Book::capped) == 0) continue;
        any = true;
        const Limit limit = limit_at(k, row, (marks & Book::capped_low) != 0);
        problem.add_force(limit, ledger.ceiling_of(problem, limit), gradient, before);
      }
      if (any) problem.step_back(k, gradient, before, push.data);
    }
    loop_add_scaled(moves.data, Scalar{-1}, push.data, L::variables);
  }

  /// The rounding that the basis spreads over the moves. Refining leaves a small share of it.
  MINTY_DETAIL_OUTLINE Scalar blur(const Problem& problem, bool refined) const {
    return (refined ? Precision<Scalar>::root_epsilon : 8) * 8 * epsilon<Scalar> *
           larger(largest_magnitude(held_.moves()), largest_magnitude(problem.goal));
  }

  /// Each breach after the first is carried over to the new moves by its normal, to save a pass.
  MINTY_DETAIL_OUTLINE Status take_up(Problem& problem, Book& ledger, const Survey<L>& breaches,
                                      Clock& clock) {
    const typename Held::Vec surveyed = held_.moves();
    bool moved = false;
    for (int i = 0; i < breaches.size() && fit_ > Fit::doubted; ++i) {
      const Limit limit = breaches[i].limit;
      if (Book::has_soft && (ledger.mark(limit) & Book::held) != 0) continue;  // by its other part
      if (const Status status = clock.spend(); status != ok) return status;
      const Scalar terms = held_.consider(problem, limit);
      Scalar excess = breaches[i].excess;
      if (moved) {
        for (int j = 0; j < L::moves_up_to(limit.step); ++j)
          excess += held_.next_normal()[j] * (moves()[j] - surveyed[j]);
      }
      if (excess <= Rounding::noise * terms) {
        if (!moved) ledger.excuse(limit, excess, excess / terms);
        continue;
      }
      if (!place(problem, ledger, limit, excess, terms)) return Status::stalled;
      moved = moved || fit_ == Fit::moved;
    }
    return ok;
  }

  /// False if input bounds alone contradict each other, which only rounding can make them do.
  bool place(Problem& problem, Book& ledger, Limit limit, Scalar excess, Scalar terms) {
    held_.split_next(ledger);
    const bool refined = fit_ == Fit::refined;
    const auto is_rounding = [&] {
      terms += held_.next_length() * blur(problem, refined) / Rounding::loose;
      if (refined) terms += problem.far_terms_of(limit);
      return excess <= terms * (refined ? Rounding::conflict : Rounding::loose);
    };
    const auto outcome = held_.raise_next(problem, ledger, excess, is_rounding);
    if (outcome == Held::Outcome::placed) {
      fit_ = Fit::moved;
    } else if (outcome == Held::Outcome::no_room) {
      ledger.overlook_from(last_step(*this, limit.step));
      fit_ = Fit::unsettled;
    } else if (!refined) {  // the members' own gaps may be all there is to it
      fit_ = Fit::doubted;
    } else if (outcome == Held::Outcome::determined) {
      ledger.excuse(limit, excess, excess / terms);
    } else {
      return give_way(problem, ledger);
    }
    return true;
  }

  /// Starts again from the goal, with the hard limits made soft. False if that has been done.
  MINTY_DETAIL_OUTLINE bool give_way(Problem& problem, Book& ledger) {
    if (!Book::may_yield || ledger.in_conflict()) return false;
    ledger.declare_conflict(problem, depth_of_goal(problem, ledger, *this));
    begin(problem, ledger);
    return true;
  }

  MINTY_DETAIL_OUTLINE Scalar largest_gap(const Problem& problem, const Book& ledger) const {
    Scalar largest = 0;
    for (int i = 0; i < size(); ++i) {
      const Scalar gap = magnitude(held_.gap(problem, ledger, i));
      const auto own_blur = [&] { return blur(problem, true) * held_[i].length; };
      largest = larger(largest, Book::share_of(problem, limit(i), gap, moves(), own_blur));
    }
    return largest;
  }

  bool factored_{};
  Fit fit_{};
  Held held_;
};

}  // namespace minty::detail
