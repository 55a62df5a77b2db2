// One player's plan is the projection of the goal onto the limits, in the moves. The dual
// active-set method finds it. This says what follows when the limits conflict, or outnumber their
// room.
#pragma once

#include "minty/detail/control/linearised_recursion.hpp"
#include "minty/detail/control/sensitivity.hpp"

namespace minty::detail {

template <class L>
class PlanProjection {
 public:
  using Scalar = typename L::Scalar;
  using Problem = ControlProblem<L>;

  static Status factorise(Problem& problem) {
    if constexpr (Problem::is_linearised) {
      return LinearisedRecursion<L>::run(problem);
    } else {
      return Riccati<L>::run(problem, 0);
    }
  }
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
  void forget() { active_.clear(); }

  /// If the limit that showed the last tick's conflict is still out of reach, so is a plan.
  EIGEN_ALWAYS_INLINE void begin_tick(Problem& problem, RowStates<L>& row_states) {
    bool lasts = false;
    if (Rows::seeks_certificates && row_states.in_conflict()) {
      witness_ =
          limit_at(larger(static_cast<int>(witness_.step), 1) - 1, witness_.row, witness_.lower);
      lasts = is_out_of_reach(problem, witness_);
    }
    row_states.begin_tick(problem, lasts);
    if (lasts) row_states.declare_conflict(problem);
  }

  const Scalar* moves() const { return moves_.data; }
  int size() const { return active_.size(); }
  Limit limit(int position) const { return active_[position].constraint.limit; }
  Scalar multiplier(int position) const { return active_.multiplier(position); }

  Scalar sensitivity(Problem& problem, RowStates<L>& row_states) {
    if constexpr (L::stores_rows) problem.roll_out(moves_.data);
    Vec imbalance{};
    if (size() > 0) find_imbalance(problem, row_states, imbalance);
    return Sensitivity<L>::of_first_inputs(problem, row_states, active_, moves_, imbalance);
  }

  /// Here limits give way only after they have contradicted each other.
  static bool proves_conflict(const Problem& /*problem*/, const RowStates<L>& /*row_states*/) {
    return true;
  }

  /// Leaves the problem evaluated if it returns ok. `share` becomes how far off the active limits
  /// are.
  MINTY_DETAIL_OUTLINE Status solve(Problem& problem, RowStates<L>& row_states,
                                    StepCounter& counter, Scalar& share) {
    Rows rows(problem, row_states, active_, moves_, &counter);
    for (bool anew = !counter.is_resuming();;) {  // the counter bounds it
      Status status = std::exchange(anew, false) ? begin(problem, row_states, rows) : ok;
      if (status == ok) status = active_.solve(rows);
      if (status == Status::too_many_active) {
        row_states.overlook_from(last_step(*this, rows.newest().step));
        active_.unsettle();
      } else if (Rows::abandons_guesses && status == Rows::shocked) {
        active_.abandon(rows);
        anew = true;
      } else if (status == Status::empty_set) {
        // Only rounding can make input bounds alone contradict each other.
        if (!RowStates<L>::may_yield || row_states.in_conflict()) return Status::stalled;
        witness_ = rows.newest();
        row_states.declare_conflict(problem);
        anew = true;
      } else if (status != ok || !row_states.watch_again()) {
        share = rows.share();
        return status;
      }
    }
  }

 private:
  using Rows = PlanRows<L>;
  using Vec = typename Rows::Vec;

  /// Each rotation of the factors adds a rounding error, and these add up like a random walk.
  static constexpr int most_removals = 1024;

  /// A shorter saturation is as soon found step by step.
  static constexpr int least_guess = 16;
  static constexpr int longest_guess = smaller(L::free_steps, L::capacity / L::inputs);
  static constexpr bool guesses = L::has_lasting_feedback && !L::has_blocks &&
                                  L::template has<InputBounds> && least_guess < longest_guess;

  /// Guesses the working set from a clipped rollout: the bounds of the first steps, for as long as
  /// every input stays on the same one.
  MINTY_DETAIL_OUTLINE Status guess_saturation(Problem& problem, Rows& rows) {
    int steps = 0;
    const auto is_on = [&](int input, bool lower) {
      return problem.violation_of(limit_at(steps, L::first_input_row + input, lower)) >= 0;
    };
    Array<bool, L::inputs> lower;
    problem.roll_out(moves_.data, 0);
    for (int j = 0; j < L::inputs; ++j) {
      if (lower[j] = is_on(j, true); !is_on(j, lower[j])) return ok;
    }
    for (const int end : {least_guess, L::free_steps}) {
      problem.roll_out(moves_.data, end - 1, true);
      for (bool all = true; all && steps < end; steps += all ? 1 : 0) {
        for (int j = 0; j < L::inputs; ++j) all = all && is_on(j, lower[j]);
      }
      if (steps < least_guess) return ok;
    }
    for (int i = 0; i < smaller(steps * L::inputs, L::capacity); ++i) {
      if (const Status status = rows.count_step(); status != ok) return status;
      const int j = i % L::inputs;
      active_.guess(rows, {limit_at(i / L::inputs, L::first_input_row + j, lower[j]), 0});
    }
    return ok;
  }

  /// Puts the plan at the goal.
  MINTY_DETAIL_ONCE Status begin(Problem& problem, RowStates<L>& row_states, Rows& rows) {
    if constexpr (L::variables < plan_coordinates<L>) set_zero(moves_);
    std::memcpy(moves_.data, problem.goal.data, sizeof problem.goal);
    if (size() > 0 && (!factored_ || active_.qr().removals() > most_removals)) {
      // A few stored rows are as soon found again, in less flash.
      L::stores_rows ? active_.abandon(rows) : active_.refactorise(rows);
    }
    if (size() == 0) active_.clear();
    factored_ = true;
    if (size() > PlanActiveSet<L>::few && !row_states.in_conflict()) rows.note_warm_start();
    Status status = ok;
    if constexpr (guesses) {
      if (size() == 0 && !problem.has_clamps()) status = guess_saturation(problem, rows);
    }
    active_.restart();
    if (row_states.may_be_saturated()) add_saturated_normals(problem, row_states, moves_);
    return status;
  }

  MINTY_DETAIL_OUTLINE static void add_saturated_normals(const Problem& problem,
                                                         RowStates<L>& row_states, Vec& moves) {
    [[maybe_unused]] typename L::Stage gradient{};
    [[maybe_unused]] typename L::Stage before{};
    typename Problem::Moves push{};
    bool any = !RowStates<L>::has_soft;  // a conflict nearly always has some
    for (int k = L::horizon - 1; k >= 0; --k) {
      for (int row = 0; row < L::rows; ++row) {
        const std::uint8_t marks = row_states.mark(k, row);
        if ((marks & RowStates<L>::saturated) == 0) continue;
        any = true;
        const Limit limit = limit_at(k, row, (marks & RowStates<L>::saturated_low) != 0);
        const Scalar multiplier = row_states.multiplier_bound(problem, limit);
        if constexpr (L::stores_rows) {
          add_scaled(push, problem.sign_of(limit) * multiplier, problem.stored.line(k, row).normal);
        } else {
          problem.add_normal(limit, multiplier, gradient, before);
        }
      }
      if (any && !L::stores_rows) problem.step_back(k, gradient, before, push.data);
    }
    row_states.note_saturation(any);
    loop_add_scaled(moves.data, Scalar{-1}, push.data, L::variables);
  }

  /// The residual of the stationarity condition, by one pass with all of the multipliers.
  void find_imbalance(const Problem& problem, const RowStates<L>& row_states, Vec& residual) const {
    typename L::Stage gradient{};
    typename L::Stage before{};
    for (int k = last_step(*this, row_states.may_be_saturated() ? L::horizon - 1 : 0); k >= 0;
         --k) {
      for (int row = 0; row < L::rows; ++row) {
        if (row_states.mark(k, row) == 0) continue;
        problem.add_normal(limit_at(k, row), multiplier_of(problem, row_states, *this, k, row),
                           gradient, before);
      }
      problem.step_back(k, gradient, before, residual.data);
    }
    for (int j = 0; j < L::variables; ++j) residual[j] += moves_[j] - problem.goal[j];
  }

  bool factored_{};
  Limit witness_{};  // of the last conflict
  Vec moves_{};
  PlanActiveSet<L> active_{};
};

}  // namespace minty::detail
