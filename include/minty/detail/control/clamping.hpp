// What keeps one player's limits when more of them bind than there is room for. Input bounds that
// bind are clamped in the Riccati recursion, as in control-limited DDP, where they take no room,
// and the search goes on with the other limits. A clamp whose multiplier has the wrong sign is
// released. That is a primal-dual active-set method, which has no proof of convergence, so its plan
// is never called solved.
#pragma once

#include "minty/detail/control/plan_projection.hpp"

namespace minty::detail {

template <class L>
class Clamping {
  using Scalar = typename L::Scalar;
  using Problem = ControlProblem<L>;
  using Search = PlanProjection<L>;

 public:
  /// Whether the problem's gains and goal may not be the model's own.
  bool is_under_way() const { return rounds_ > 0; }

  /// The caller must then bring the model's own back.
  void end(Problem& problem) {
    rounds_ = 0;
    problem.clamps = {};
  }

  /// Follows a search that has run to its end. Returns ok, `not_convex` if the recursion fails, or
  /// what cut a search short, after which that must be finished before this goes on.
  MINTY_DETAIL_OUTLINE Status run(Problem& problem, RowStates<L>& row_states, Search& search,
                                  StepCounter& counter) {
    while (rounds_ < most_rounds) {
      if (!change_clamps(problem, row_states, search)) break;
      ++rounds_;
      if (Riccati<L>::run(problem, 0) != ok || !find_goal(problem)) return Status::not_convex;
      search.invalidate();
      row_states.begin_tick(problem, false);
      row_states.forgo_second_watch();
      Scalar share = 0;
      if (const Status status = search.solve(problem, row_states, counter, share); status != ok)
        return status;
    }
    return ok;
  }

  Status verdict{};  // of the search before any clamp

 private:
  /// A round must free one part in this many of the room.
  static constexpr int least_part = 4;
  /// The last rounds only clamp, so that the plan ends within its limits.
  static constexpr int most_releasing_rounds = 8 + 8 * L::variables / L::capacity;
  static constexpr int most_rounds =
      most_releasing_rounds + least_part * L::variables / L::capacity + 1;

  /// Where other limits fill the room, only clamps that may cause a conflict are worth a round.
  bool change_clamps(Problem& problem, const RowStates<L>& row_states, const Search& search) const {
    if (row_states.watched < L::horizon) {
      int bounds = 0;
      for (int i = 0; i < search.size(); ++i) bounds += is_input_bound(problem, search, i) ? 1 : 0;
      if (least_part * bounds >= L::capacity) return clamp_members(problem, search);
      if (!row_states.in_conflict()) return false;
    }
    if (!problem.clamps.any || rounds_ >= most_releasing_rounds) return false;
    const int released = release_wrong_signs(problem, row_states, search);
    if (search.size() + released > L::capacity) clamp_members(problem, search);
    return released > 0;
  }

  static bool is_input_bound(const Problem& problem, const Search& search, int position) {
    return problem.firmness_of(search.limit(position)) == Firmness::input_bound;
  }

  MINTY_DETAIL_OUTLINE static bool clamp_members(Problem& problem, const Search& search) {
    for (int i = 0; i < search.size(); ++i) {
      if (!is_input_bound(problem, search, i)) continue;
      const Limit limit = search.limit(i);
      problem.clamps.side[L::own_block(limit.step)][limit.row - L::first_input_row] =
          limit.lower ? -1 : 1;
    }
    return problem.clamps.any = true;
  }

  /// The Lagrangian's gradient in a clamped move is minus the multiplier of that bound. So few
  /// are released that all fit in the working set, and the cost falls. Returns how many.
  static int release_wrong_signs(Problem& problem, const RowStates<L>& row_states,
                                 const Search& search) {
    typename L::Stage gradient{};
    typename L::Stage before{};
    typename Problem::Moves slope;
    const Scalar rounding = Allowance<Scalar>::loose * largest_magnitude(problem.goal);
    int count = 0;
    problem.clamps.any = false;  // so that the pass shows them
    for (int k = L::horizon - 1; k >= 0; --k) {
      problem.add_state_gradient(0, k, gradient.data);
      problem.add_input_gradient(k, gradient, before);
      for (int row = 0; row < L::rows; ++row) {
        problem.add_normal(limit_at(k, row), multiplier_of(problem, row_states, search, k, row),
                           gradient, before);
      }
      problem.step_back(k, gradient, before, slope.data);
      for (int j = 0; L::is_free(k) && j < L::inputs; ++j) {
        std::int8_t& side = problem.clamps.side[L::own_block(k)][j];
        if (2 * count >= L::capacity ||
            static_cast<Scalar>(side) * slope[L::own_block(k) * L::inputs + j] <= rounding)
          continue;
        side = 0;
        ++count;
      }
    }
    problem.clamps.any = true;
    return count;
  }

  /// Newton's step finds the moves that are not clamped, and a second refines them.
  static bool find_goal(Problem& problem) {
    for (int k = 0; k < L::free_steps; ++k) {
      for (int j = 0; j < L::inputs; ++j) {
        const std::int8_t side = problem.clamps.side[k][j];
        const Scalar bound =
            problem.bound_of(limit_at(L::first_step(k), L::first_input_row + j, side < 0));
        problem.goal[k * L::inputs + j] =
            side != 0 ? bound / problem.feedback.gain[k].shaping[j][j] : 0;
      }
    }
    for (int pass = 0; pass < 2; ++pass) Riccati<L>::improve_goal(problem);
    return all_finite(problem.goal.data, L::variables);
  }

  int rounds_ = 0;
};

}  // namespace minty::detail
