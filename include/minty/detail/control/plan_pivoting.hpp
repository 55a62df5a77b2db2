// Several players' plan, by constraint generation: solve the working set, admit what the new plan
// breaks, and repeat.
#pragma once

#include "minty/detail/control/cancelling_normals.hpp"
#include "minty/detail/control/reach.hpp"
#include "minty/detail/control/search_queries.hpp"
#include "minty/detail/core/step_counter.hpp"

namespace minty::detail {

/// It comes with the header of NonMonotone.
template <class L>
class CondensedPlan;

template <class L>
class PlanPivoting {
 public:
  using Scalar = typename L::Scalar;
  using Problem = ControlProblem<L>;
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
    Pushes<L> pushes{};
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
  static void begin_tick(const Problem& problem, RowStates<L>& row_states) {
    row_states.begin_tick(problem, false);
  }
  void forget() { factored_ = remembers_ = prefers_fallback_ = false; }

  const Scalar* moves() const { return moves_.data; }
  int size() const { return remembers_ ? set_.size() : 0; }
  Limit limit(int position) const { return set_[position].limit; }
  Scalar multiplier(int position) const { return set_[position].multiplier; }

  bool proves_conflict(const Problem& problem, const RowStates<L>& row_states) const {
    return has_certificate(problem) ||
           (!set_.is_known_indefinite() &&
            normals_cancel(problem, row_states, game_, set_, factored_));
  }

  /// A proof of that which needs no multipliers, for a game that is not monotone.
  MINTY_DETAIL_OUTLINE bool has_certificate(const Problem& problem) const {
    if constexpr (has_fallback) {
      if (fallback_.found_empty()) return true;
    }
    bool found = false;
    for (int i = 0; set_.is_known_indefinite() && i < size() && !found; ++i)
      found = is_out_of_reach(problem, limit(i));
    return found;
  }

  /// Leaves the plan rolled out if it returns ok. `share` becomes how far off it is.
  MINTY_DETAIL_OUTLINE Status solve(Problem& problem, RowStates<L>& row_states,
                                    StepCounter& counter, Scalar& share) {
    // The multipliers of a conflict are of no use once it is tried anew.
    if (std::exchange(yielded_, false) && !row_states.in_conflict()) forget();
    fresh_ = fresh_ || size() == 0;
    if (!factored_) refactor(problem, row_states);
    [[maybe_unused]] const bool may_fall_back = !prefers_fallback_;
    if constexpr (has_fallback) {
      if (const Status status = prefers_fallback_ ? counter.spend() : ok; status != ok)
        return status;
      if (prefers_fallback_ && fall_back(problem, row_states, share)) return ok;
    }
    if (!fresh_) set_.drop_idle(row_states);
    for (;;) {  // at most three attempts: as it was, afresh, and giving way
      const Status status = attempt(problem, row_states, counter, share);
      yielded_ = row_states.in_conflict();
      if (status == ok) fresh_ = false;
      if (status != failed) return status;
      if (row_states.in_conflict()) {  // the last plan is as good a compromise as can be had
        factored_ = false;
        share = 1;
        return ok;
      }
      set_.clear(row_states);
      moves_ = problem.goal;
      if (!std::exchange(fresh_, true)) continue;
      if constexpr (has_fallback) {
        if (may_fall_back && fall_back(problem, row_states, share)) return ok;
      }
      if (!RowStates<L>::may_yield) return Status::stalled;
      row_states.declare_conflict(problem);
    }
  }

 private:
  friend struct TableReader;

  using Column = typename WorkingSet<L>::Column;
  using Rounding = Allowance<Scalar>;
  /// The pivoting lost its way: through a conflict, worn factors, or a game that is not monotone.
  static constexpr Status failed = Status::diverged;

  /// Of the largest gap: what a later refinement may leave alone.
  static constexpr Scalar tolerable_share = Scalar{1} / 4;
  static constexpr bool has_fallback = L::template has<NonMonotone>;
  /// Terms of so many times the inputs leave a `loose` plan within Conditioning's most_error. With
  /// a fallback there is no need to allow that much.
  static constexpr Scalar usual_cancellation = has_fallback ? 1 : 8;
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

  MINTY_DETAIL_OUTLINE void refactor(const Problem& problem, RowStates<L>& row_states) {
    Array<Limit, L::capacity> kept;
    int count = 0;
    for (int i = 0; i < size(); ++i) {
      if (set_[i].multiplier > 0) kept[count++] = limit(i);
    }
    set_.clear(row_states);
    set_.note_model(game_);
    for (int i = 0; i < count; ++i) append(problem, row_states, kept[i]);
    if (Problem::is_linearised) set_.crash();
    factored_ = remembers_ = true;
    moves_current_ = false;
  }

  void append(const Problem& problem, RowStates<L>& row_states, Limit limit) {
    Moves normal{};
    problem.find_normal(limit, moves(), normal.data);
    set_.admit(problem, game_, row_states, set_.size(), limit, normal);
  }

  /// True if the fallback has made the plan. The working set then holds its multipliers, but does
  /// not check them: where the pivoting fails, the factors are often too near to singular for that.
  MINTY_DETAIL_OUTLINE bool fall_back(Problem& problem, RowStates<L>& row_states, Scalar& share) {
    set_.clear(row_states);
    prefers_fallback_ = fallback_.solve(problem, [&](int step, int row, Scalar price) {
      Limit limit = limit_at(step, row, price < 0);
      const auto soft = problem.limits.softness_of(step, row);
      const Scalar linear = smaller(magnitude(price), soft.linear);
      for (const Scalar part : {linear, soft.quadratic > 0 ? magnitude(price) - linear : 0}) {
        if (part > 0 && set_.size() == L::capacity) {
          row_states.overlook_from(step);
        } else if (part > 0) {
          append(problem, row_states, limit);
          set_.record(set_.size() - 1, part);
        }
        limit.quadratic = true;
      }
    });
    for (int k = 0; prefers_fallback_ && k < L::free_steps; ++k) {
      for (int j = 0; j < L::inputs; ++j) {
        moves_[k * L::inputs + j] =
            problem.plan[k + 1][L::states + j] -
            loop_dot(problem.feedback.gain[k].rows[j].data, problem.plan[k].data, L::memory);
      }
    }
    share = CondensedPlan<L>::residual;
    fresh_ = fresh_ || !prefers_fallback_;
    if (!prefers_fallback_) moves_ = problem.goal;
    return prefers_fallback_;
  }

  MINTY_DETAIL_OUTLINE Status attempt(Problem& problem, RowStates<L>& row_states,
                                      StepCounter& counter, Scalar& share) {
    if (!std::exchange(moves_current_, true)) restart_moves(problem);
    int refinements = 0;
    int corrections = 0;
    for (bool first = true;; first = false) {  // the counter and the two counts bound it
      problem.roll_out(moves());
      Column violation;
      set_.measure(problem, row_states, violation);
      const Scalar strictness =
          set_.is_known_indefinite() && size() > 0 ? cancellation(problem) : 1;
      Gaps gaps = gaps_of(problem, row_states, violation, first, strictness);
      share = gaps.share;
      bool changed = false;
      const bool settled = !first || share <= unchanged;
      if (settled) {
        const Status status = admit_violated(problem, row_states, counter, changed);
        if (status != ok) return status;
      }
      if (changed) {
        set_.measure(problem, row_states, violation);
        refinements = 0;
      } else if (!settled || refinements < refinements_for(share)) {
        // One limit's rounding must not hide another's gap for ever.
        if (++refinements > 2)
          gaps.tolerable = smaller(gaps.tolerable, tolerable_share * gaps.length);
      } else if (share > Rounding::loose) {
        return row_states.in_conflict() ? ok : failed;
      } else if (row_states.watch_again()) {
        continue;
      } else if (Problem::is_linearised) {
        return ok;  // the next linearisation refines it, and its gradients may be all rounding
      } else {
        Moves correction;
        const Scalar unbalanced = strictness * imbalance(problem, correction);
        share = larger(share, unbalanced);
        if (unbalanced <= (corrections == 0 ? unchanged : Rounding::tight) || ++corrections > 3)
          return has_fallback && share > Rounding::loose && !row_states.in_conflict() ? failed : ok;
        add_to_moves(correction);
        continue;
      }
      if (!push(problem, row_states, violation, 2 * gaps.tolerable)) return failed;
    }
  }

  void add_to_moves(const Moves& change) {
    loop_add_scaled(moves_.data, Scalar{1}, change.data, L::variables);
  }

  MINTY_DETAIL_OUTLINE void restart_moves(const Problem& problem) {
    Pushes<L> pushes{};
    set_.add_normals(problem, pushes);
    game_.respond(problem, pushes, L::horizon - 1, false, moves_);
    add_to_moves(problem.goal);
  }

  MINTY_DETAIL_OUTLINE bool push(const Problem& problem, RowStates<L>& row_states,
                                 const Column& violation, Scalar noise) {
    Pushes<L> pushes{};
    if (!set_.solve(problem, row_states, violation, noise, pushes)) return false;
    bool any_multiplier = false;
    for (int i = 0; i < size(); ++i) any_multiplier = any_multiplier || multiplier(i) > 0;
    Moves change;
    game_.respond(problem, pushes, last_step(*this, -1), false, change);
    add_to_moves(change);
    if (!any_multiplier) moves_ = problem.goal;
    return true;
  }

  MINTY_DETAIL_OUTLINE Gaps gaps_of(const Problem& problem, const RowStates<L>& row_states,
                                    const Column& violation, bool roughly,
                                    Scalar strictness) const {
    Gaps gaps{0, 0, 0};
    Scalar strongest = 0;
    for (int i = 0; i < size(); ++i) strongest = larger(strongest, multiplier(i) / set_[i].scale);
    const Scalar blur = long_sum_rounding<Scalar> * Precision<Scalar>::root_epsilon * strongest;
    for (int i = 0; i < size(); ++i) {
      const Scalar gap = set_.gap(problem, row_states, i, violation[i]);
      if (gap == 0) continue;
      const Scalar scale = set_[i].scale;
      const Scalar own =
          strictness *
          (roughly ? (gaps.share > unchanged ? 1 : gap / larger(problem.own_terms(limit(i)), gap))
                   : RowStates<L>::share_of(problem, limit(i), gap, moves(),
                                            [=] { return blur / scale; }));
      gaps.share = larger(gaps.share, own);
      Scalar& length =
          own <= (roughly ? unchanged : Rounding::tight) ? gaps.tolerable : gaps.length;
      length = larger(length, gap * scale);
    }
    return gaps;
  }

  MINTY_DETAIL_OUTLINE Status admit_violated(Problem& problem, RowStates<L>& row_states,
                                             StepCounter& counter, bool& changed) {
    for (;;) {  // the counter bounds it
      const MostViolated<L> violated(problem, row_states);
      for (int i = 0; i < violated.size(); ++i) {
        if (const Status status = counter.spend(); status != ok) return status;
        const auto& [limit, violation, score] = violated[i];
        Moves normal{};
        Scalar terms = problem.find_normal(limit, moves(), normal.data);
        const bool inert =
            game_.length_of(normal) <= Rounding::noise * row_states.norm_of(limit.row);
        if (inert) terms += problem.far_terms_of(limit);
        if (violation <= (inert ? Rounding::conflict : Rounding::noise) * terms) {
          row_states.accept_rounding(limit, violation, violation / terms);
          continue;
        }
        if (const int place = set_.free_place(problem); place >= 0) {
          set_.admit(problem, game_, row_states, place, limit, normal);
        } else if (!changed) {
          row_states.overlook_from(last_step(*this, limit.step));
        }
        changed = true;
      }
      if (changed || violated.size() == 0) return ok;
    }
  }

  /// Newton's step for the players' own conditions at the present multipliers. Returns its size, as
  /// a share of the terms of each input.
  MINTY_DETAIL_OUTLINE Scalar imbalance(const Problem& problem, Moves& correction) const {
    Pushes<L> pushes{};
    set_.add_normals(problem, pushes);
    game_.respond(problem, pushes, L::horizon - 1, true, correction);
    Scalar share = 0;
    for (int j = 0; j < L::inputs; ++j) {
      Scalar largest = 0;
      for (int k = 0; k < L::free_steps; ++k)
        largest = larger(largest, magnitude(correction[k * L::inputs + j]));
      if (largest > 0) share = larger(share, largest / larger(input_terms(problem, j), largest));
    }
    return share;
  }

  Scalar input_terms(const Problem& problem, int input) const {
    Scalar terms = 0;
    for (int k = 0; k < L::free_steps; ++k) {
      const int at = k * L::inputs + input;
      terms = larger(terms, magnitude(problem.plan[k + 1][L::states + input]) +
                                magnitude(moves_[at]) + magnitude(problem.goal[at]));
    }
    return terms + dot_magnitude(problem.feedback.gain[0].rows[input].data, problem.plan[0].data,
                                 L::memory);
  }

  /// A game that is not monotone can be all but singular without its limits. Its terms then dwarf
  /// its inputs, and a share of them must count for so many times more.
  MINTY_DETAIL_OUTLINE Scalar cancellation(const Problem& problem) const {
    const auto compliance = game_.input_compliance();
    Scalar terms = 0;
    Scalar peak = 0;
    for (int j = 0; j < L::inputs; ++j) {
      terms = larger(terms, input_terms(problem, j) / compliance[j]);
      peak = larger(peak, problem.peak_of_input(j) / compliance[j]);
    }
    const bool is_at_rest = peak <= Rounding::tight * terms;
    return is_at_rest ? 1 : larger(terms / (usual_cancellation * peak), Scalar{1});
  }

  bool factored_{};
  bool remembers_{};
  bool moves_current_{};
  bool yielded_{};
  bool prefers_fallback_{};  // since that made the last plan
  bool fresh_{};             // no plan has been finished since the working set was empty
  Moves moves_{};
  CoupledRiccati<L> game_{};
  WorkingSet<L> set_;
  IfNamed<has_fallback, CondensedPlan<L>> fallback_{};
};

}  // namespace minty::detail
