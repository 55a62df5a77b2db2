// Newton's rounds on the cones. In each, every cone is turned, and its penalty set, from the plan's
// multipliers.
#pragma once

#include "minty/detail/control/search_queries.hpp"

namespace minty::detail {

/// The progress of a tick's rounds. An error is an imbalance, as a share of its terms.
template <class Scalar>
class ConeRounds {
 public:
  /// A plan that is `lost`, and cannot be called solved anyway, need not be exact.
  bool may_end(Scalar error, bool lost) const {
    if (error <= (lost ? rough : exact)) return true;
    return count_ > 0 && error <= Allowance<Scalar>::loose && error > stagnant * last_error_;
  }

  /// Returns the inertia for the round.
  Scalar begin_next(Scalar error) {
    swinging_ = swinging_ || (count_ > 1 && error >= last_error_);
    last_error_ = error;
    ++count_;
    return swinging_ ? inertia : 0;
  }

  bool are_half_spent() const { return 2 * count_ == most; }
  bool are_spent() const { return count_ == most; }

 private:
  /// Errors: of a plan that is lost; that needs no refining; and over the last, at the floor.
  static constexpr Scalar rough = Scalar{1} / 256;
  static constexpr Scalar exact = Allowance<Scalar>::tight / 4;
  static constexpr Scalar stagnant = Scalar{7} / 8;
  /// The share of its stiffness that a penalty keeps, once the rounds swing.
  static constexpr Scalar inertia = Scalar{1} / 8;

  static constexpr int most = 96;

  int count_ = 0;
  Scalar last_error_ = 0;
  bool swinging_ = false;
};

/// Returns the imbalance on one cone at one step, as a share of its terms.
template <class L, class Search>
typename L::Scalar next_facing(const ControlProblem<L>& problem, const RowStates<L>& row_states,
                               const Search& search, int step, int index,
                               typename StageCones<L>::Facing& next) {
  using Scalar = typename L::Scalar;
  const StageCones<L>& cones = problem.cones;
  next = {cones.facing[step][index].direction, 0};
  if (step >= row_states.watched || !cones.counts_at(step, index)) return 0;
  const int row = cones.row_of(index);
  const unsigned marks = row_states.mark(step, row) | row_states.mark(step, row + 1);
  auto at = cones.place(step, index, problem.plan[step + 1]);
  const Scalar length = norm(at.across);
  if (marks == 0 && cones.facing[step][index].stiffness == 0 && length <= at.height) return 0;
  // A cone that has given way is as wide as it needs to be.
  if ((marks & RowStates<L>::saturated) != 0) at.height = larger(at.height, length);
  const Scalar terms = problem.terms_of(limit_at(step, row), search.moves());
  const Scalar row_norm =
      row_states.row_norm[row] == row_states.inert_norm ? 1 : row_states.row_norm[row];
  return cones.turn(step, index, at, multiplier_of(problem, row_states, search, step, row),
                    multiplier_of(problem, row_states, search, step, row + 1), row_norm * row_norm,
                    larger(terms, 1 / huge<Scalar>), next);
}

/// Returns the largest imbalance, and turns the cones if it is to `apply` them. A penalty keeps at
/// least the share `inertia` of its stiffness, which damps rounds that swing.
template <class L, class Search>
MINTY_DETAIL_OUTLINE typename L::Scalar turn_cones(ControlProblem<L>& problem,
                                                   const RowStates<L>& row_states,
                                                   const Search& search, bool apply,
                                                   typename L::Scalar inertia) {
  typename L::Scalar largest = 0;
  for (int k = 0; k < L::horizon; ++k) {
    for (int index = 0; index < L::cones; ++index) {
      auto& facing = problem.cones.facing[k][index];
      auto next = facing;
      largest = larger(largest, next_facing(problem, row_states, search, k, index, next));
      if (apply) facing = {next.direction, larger(next.stiffness, inertia * facing.stiffness)};
    }
  }
  return largest;
}

}  // namespace minty::detail
