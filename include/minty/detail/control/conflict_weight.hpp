// The linear weight at which hard limits give way in a conflict, as a multiple of the cost's pull.
//
// A high weight gives the least violation within the horizon, whatever comes after. Where the way
// back inside first leads further out, that puts the return off for ever, or lets an unstable plant
// fall. So the plan is held to the condition of contractive MPC: by the terminal weight it must end
// nearer to the reference than it began. If it does not, though the cost alone would bring the
// state back inside, the limits count only as much as the cost for the rest of that conflict.
#pragma once

#include "minty/detail/control/control_problem.hpp"

namespace minty::detail {

template <class L>
class ConflictWeight {
  using Scalar = typename L::Scalar;
  using Problem = ControlProblem<L>;

 public:
  Scalar multiple() const { return is_level_ ? 1 : outweighing; }

  void reset() { is_level_ = false; }

  /// At the start of a conflict, when the problem was last evaluated at its goal.
  MINTY_DETAIL_OUTLINE void note_goal([[maybe_unused]] Problem& problem) {
    if constexpr (L::may_level_conflicts) {
      most_terminal_cost_ = larger(terminal_cost(problem, 0), terminal_cost(problem, L::horizon));
      for (int row = 0; row < L::first_rate_row; ++row) {
        if (StageLimits<L>::is_input(row) || !problem.is_hard(last, row) ||
            !problem.limits.is_in_use(row))
          continue;
        if (problem.violation_of_row(last, row) <= 0) continue;
        most_terminal_cost_ = huge<Scalar>;
        reset();
      }
    }
  }

  /// At its end, for the next tick.
  void note_plan([[maybe_unused]] Problem& problem) {
    if constexpr (L::may_level_conflicts)
      is_level_ = is_level_ || capped(terminal_cost(problem, L::horizon)) > most_terminal_cost_;
  }

 private:
  /// More would hardly lessen the violations, and would cost digits.
  static constexpr Scalar outweighing = 256;
  static constexpr int last = L::horizon - 1;

  MINTY_DETAIL_OUTLINE static Scalar terminal_cost(Problem& problem, int entry) {
    if constexpr (L::stores_rows) problem.stored.write_terminal_state(problem.plan);
    const Scalar* state = problem.plan[entry].data;
    const Scalar* wanted = problem.model.player[0].reference[last].data;
    typename L::State pull{};
    add_weighted_error(pull.data, problem.model.state_weight(0, last), state, wanted);
    Scalar cost = 0;
    for (int i = 0; i < L::states; ++i) cost += pull[i] * (state[i] - wanted[i]);
    return cost;
  }

  bool is_level_;
  Scalar most_terminal_cost_;
};

}  // namespace minty::detail
