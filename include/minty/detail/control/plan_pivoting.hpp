// Several players' plan: solve the working set, admit what the new plan breaks, and repeat.
#pragma once

#include "minty/detail/control/search_queries.hpp"
#include "minty/detail/control/working_set.hpp"
#include "minty/detail/core/step_counter.hpp"

namespace minty::detail {

template <class L>
class PlanPivoting {
 public:
  using Scalar = typename L::Scalar;
  using Problem = ControlProblem<L>;
  using Book = Ledger<L>;
  using Moves = typename Problem::Moves;

  MINTY_DETAIL_OUTLINE Status factorise(Problem& problem) {
    bool convex = false;
    if constexpr (Problem::is_linearised) convex = problem.model.checks == Checks::none;
    for (int player = 0; !convex && player < L::players; ++player) {
      if (const Status status = Riccati<L>::run(problem, player); status != ok) return status;
    }
    return game_.run(problem) ? ok : Status::no_riccati_solution;
  }
  /// The change of moves that takes the plan to the equilibrium with no limits.
  MINTY_DETAIL_OUTLINE void find_newton_step(const Problem& problem, Moves& step) const {
    Plan pushes{};
    game_.respond(problem, pushes, L::horizon - 1, true, step);
  }
  /// Must be called when the goal changes. Every tick refines the plan as a whole.
  void note_new_goal() { moves_current_ = false; }
  typename L::Input input_compliance(const Problem& /*problem*/) const {
    return game_.input_compliance();
  }
  Scalar length_of(const Problem& /*problem*/, const Moves& normal) const {
    return game_.length_of(normal);
  }

  /// Must be called when the feedback or a normal changes.
  void invalidate() { factored_ = false; }
  void forget() { factored_ = remembers_ = false; }

  const Scalar* moves() const { return moves_.data; }
  int size() const { return remembers_ ? set_.size() : 0; }
  Limit limit(int position) const { return set_[position].limit; }
  Scalar price(int position) const { return set_[position].force; }

  /// Pivoting also fails where a game is not monotone. Limits that truly conflict push against each
  /// other, so that their forces on the moves nearly cancel.
  MINTY_DETAIL_OUTLINE bool proves_conflict(const Problem& problem, const Book& ledger) const {
    Plan pushes{};
    set_.add_forces(problem, pushes);
    Moves net;
    for (int k = L::horizon - 1; k >= 0; --k) {
      problem.feedback.step_back(problem.model, k, pushes[k + 1], net.data);
      loop_add_scaled(pushes[k].data, Scalar{1}, pushes[k + 1].data, L::stage);
    }
    Scalar gross = 0;
    Scalar work = 0;
    for (int i = 0; i < size(); ++i) {
      if (price(i) == 0) continue;
      gross += price(i) * ledger.reach_of(limit(i).row);
      work += price(i) * problem.excess_of(limit(i));
    }
    // More is asked of a path that broke off, and of forces that may have caused their own
    // breaches.
    const bool doubtful = !factored_ || 256 * work > gross * gross;
    return (doubtful ? 128 : 8) * game_.length_of(net) <= gross;
  }

  /// Leaves the plan rolled out if it returns ok. `share` becomes how far off it is.
  MINTY_DETAIL_OUTLINE Status solve(Problem& problem, Book& ledger, StepCounter& counter,
                                    Scalar& share) {
    // The forces of a conflict are of no use once it is tried anew.
    if (std::exchange(yielded_, false) && !ledger.in_conflict()) forget();
    fresh_ = fresh_ || size() == 0;
    if (!factored_) refactor(problem, ledger);
    if (!fresh_) set_.drop_idle(ledger);
    for (;;) {  // at most three attempts: as it was, afresh, and giving way
      const Status status = attempt(problem, ledger, counter, share);
      yielded_ = ledger.in_conflict();
      if (status == ok) fresh_ = false;
      if (status != failed) return status;
      if (ledger.in_conflict()) {  // the last plan is as good a compromise as can be had
        factored_ = false;
        share = 1;
        return ok;
      }
      set_.clear(ledger);
      moves_ = problem.goal;
      if (!std::exchange(fresh_, true)) continue;
      if (!Book::may_yield) return Status::stalled;
      ledger.declare_conflict(problem, depth_of_goal(problem, ledger, *this));
    }
  }

 private:
  friend struct TableReader;

  using Plan = typename L::Plan;
  using Column = typename WorkingSet<L>::Column;
  using Rounding = Allowance<Scalar>;
  /// The pivoting lost its way: through a conflict, worn factors, or a game that is not monotone.
  static constexpr Status failed = Status::diverged;

  /// The last tick's moves stand if they are this close.
  static constexpr Scalar unchanged = Rounding::tight / 4;

  struct Gaps {
    Scalar share;      // the largest, of its limit's terms
    Scalar length;     // the largest, scaled
    Scalar tolerable;  // the same, of those that are only rounding
  };

  /// The further off a plan is, the more solves it is worth.
  static int refinements_for(Scalar share) {
    return share > Rounding::loose ? 6
                                   : (share > Rounding::tight ? 3 : (share > unchanged ? 2 : 0));
  }

  MINTY_DETAIL_OUTLINE void refactor(const Problem& problem, Book& ledger) {
    Array<Limit, L::capacity> kept;
    int count = 0;
    for (int i = 0; i < size(); ++i) {
      if (set_[i].force > 0) kept[count++] = limit(i);
    }
    set_.clear(ledger);
    for (int i = 0; i < count; ++i) {
      Moves normal{};
      problem.find_normal(kept[i], moves(), normal.data);
      set_.admit(problem, game_, ledger, i, kept[i], normal);
    }
    factored_ = remembers_ = true;
    moves_current_ = false;
  }

  MINTY_DETAIL_OUTLINE Status attempt(Problem& problem, Book& ledger, StepCounter& counter,
                                      Scalar& share) {
    if (!std::exchange(moves_current_, true)) restart_moves(problem);
    int refinements = 0;
    int corrections = 0;
    for (bool first = true;; first = false) {  // the counter and the two counts bound it
      problem.roll_out(moves());
      Column excess;
      set_.measure(problem, ledger, excess);
      Gaps gaps = gaps_of(problem, ledger, excess, first);
      share = gaps.share;
      bool changed = false;
      const bool settled = !first || share <= unchanged;
      if (settled) {
        const Status status = admit_breaches(problem, ledger, counter, changed);
        if (status != ok) return status;
      }
      if (changed) {
        set_.measure(problem, ledger, excess);
        refinements = 0;
      } else if (!settled || refinements < refinements_for(share)) {
        // One limit's rounding must not hide another's gap for ever.
        if (++refinements > 2) gaps.tolerable = smaller(gaps.tolerable, gaps.length / 4);
      } else if (share > Rounding::loose) {
        return ledger.in_conflict() ? ok : failed;
      } else if (ledger.watch_again()) {
        continue;
      } else if (Problem::is_linearised) {
        return ok;  // the next linearisation refines it, and its gradients may be all rounding
      } else {
        Moves correction;
        const Scalar unbalanced = imbalance(problem, correction);
        share = larger(share, unbalanced);
        if (unbalanced <= (corrections == 0 ? unchanged : Rounding::tight) || ++corrections > 3)
          return ok;
        add_to_moves(correction);
        continue;
      }
      if (!push(problem, ledger, excess, 2 * gaps.tolerable)) return failed;
    }
  }

  void add_to_moves(const Moves& change) {
    loop_add_scaled(moves_.data, Scalar{1}, change.data, L::variables);
  }

  MINTY_DETAIL_OUTLINE void restart_moves(const Problem& problem) {
    Plan pushes{};
    set_.add_forces(problem, pushes);
    game_.respond(problem, pushes, L::horizon - 1, false, moves_);
    add_to_moves(problem.goal);
  }

  MINTY_DETAIL_OUTLINE bool push(const Problem& problem, Book& ledger, const Column& excess,
                                 Scalar noise) {
    Plan pushes{};
    if (!set_.solve(problem, ledger, excess, noise, pushes)) return false;
    bool any_force = false;
    for (int i = 0; i < size(); ++i) any_force = any_force || price(i) > 0;
    Moves change;
    game_.respond(problem, pushes, last_step(*this, -1), false, change);
    add_to_moves(change);
    if (!any_force) moves_ = problem.goal;
    return true;
  }

  MINTY_DETAIL_OUTLINE Gaps gaps_of(const Problem& problem, const Book& ledger,
                                    const Column& excess, bool roughly) const {
    Gaps gaps{0, 0, 0};
    Scalar strongest = 0;
    for (int i = 0; i < size(); ++i) strongest = larger(strongest, price(i) / set_[i].scale);
    const Scalar blur = 8 * epsilon<Scalar> * Precision<Scalar>::root_epsilon * strongest;
    for (int i = 0; i < size(); ++i) {
      const Scalar gap = set_.gap(problem, ledger, i, excess[i]);
      if (gap == 0) continue;
      const Scalar scale = set_[i].scale;
      const Scalar own =
          roughly ? (gaps.share > unchanged ? 1 : gap / larger(problem.own_terms(limit(i)), gap))
                  : Book::share_of(problem, limit(i), gap, moves(), [=] { return blur / scale; });
      gaps.share = larger(gaps.share, own);
      Scalar& length =
          own <= (roughly ? unchanged : Rounding::tight) ? gaps.tolerable : gaps.length;
      length = larger(length, gap * scale);
    }
    return gaps;
  }

  MINTY_DETAIL_OUTLINE Status admit_breaches(Problem& problem, Book& ledger, StepCounter& counter,
                                             bool& changed) {
    for (;;) {  // the counter bounds it
      const Survey<L> breaches(problem, ledger);
      for (int i = 0; i < breaches.size(); ++i) {
        if (const Status status = counter.spend(); status != ok) return status;
        const auto& [limit, excess, depth] = breaches[i];
        Moves normal{};
        Scalar terms = problem.find_normal(limit, moves(), normal.data);
        const bool inert = game_.length_of(normal) <= Rounding::noise * ledger.reach_of(limit.row);
        if (inert) terms += problem.far_terms_of(limit);
        if (excess <= (inert ? Rounding::conflict : Rounding::noise) * terms) {
          ledger.excuse(limit, excess, excess / terms);
          continue;
        }
        if (const int place = set_.free_place(problem); place >= 0) {
          set_.admit(problem, game_, ledger, place, limit, normal);
        } else if (!changed) {
          ledger.overlook_from(last_step(*this, limit.step));
        }
        changed = true;
      }
      if (changed || breaches.size() == 0) return ok;
    }
  }

  /// Newton's step for the players' own conditions at the present forces. Returns its size, as a
  /// share of the terms of each input.
  MINTY_DETAIL_OUTLINE Scalar imbalance(const Problem& problem, Moves& correction) const {
    Plan pushes{};
    set_.add_forces(problem, pushes);
    game_.respond(problem, pushes, L::horizon - 1, true, correction);
    Scalar share = 0;
    for (int j = 0; j < L::inputs; ++j) {
      Scalar terms = 0;
      Scalar largest = 0;
      for (int k = 0; k < L::free_steps; ++k) {
        const int at = k * L::inputs + j;
        terms = larger(terms, magnitude(problem.plan[k + 1][L::states + j]) +
                                  magnitude(moves_[at]) + magnitude(problem.goal[at]));
        largest = larger(largest, magnitude(correction[at]));
      }
      terms +=
          dot_magnitude(problem.feedback.gain[0].rows[j].data, problem.plan[0].data, L::memory);
      if (largest > 0) share = larger(share, largest / larger(terms, largest));
    }
    return share;
  }

  bool factored_{};
  bool remembers_{};
  bool moves_current_{};
  bool yielded_{};
  bool fresh_{};  // no plan has been finished since the working set was empty
  Moves moves_{};
  CoupledRiccati<L> game_{};
  WorkingSet<L> set_;
};

}  // namespace minty::detail
