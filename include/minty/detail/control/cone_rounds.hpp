// Newton's rounds on the cones. In each, every cone is turned, and its spring set, from the plan's
// forces.
#pragma once

#include "minty/detail/control/search_queries.hpp"

namespace minty::detail {

/// The progress of a tick's rounds. An error is an imbalance, as a share of its terms.
template <class Scalar>
class ConeRounds {
 public:
  /// A plan that is `lost`, and cannot be called solved anyway, need not be exact.
  bool may_end(Scalar error, bool lost) const {
    if (error <= (lost ? Scalar{1} / 256 : Allowance<Scalar>::tight / 4)) return true;
    return count_ > 0 && error <= Allowance<Scalar>::loose && 8 * error > 7 * last_error_;
  }

  /// Returns the inertia for the round.
  Scalar begin_next(Scalar error) {
    swinging_ = swinging_ || (count_ > 1 && error >= last_error_);
    last_error_ = error;
    ++count_;
    return swinging_ ? Scalar{1} / 8 : 0;
  }

  bool are_half_spent() const { return 2 * count_ == most; }
  bool are_spent() const { return count_ == most; }

 private:
  static constexpr int most = 96;

  int count_ = 0;
  Scalar last_error_ = 0;
  bool swinging_ = false;
};

/// Returns the imbalance on one cone at one step, as a share of its terms.
template <class L, class Search>
typename L::Scalar next_facing(const ControlProblem<L>& problem, const Ledger<L>& ledger,
                               const Search& search, int step, int index,
                               typename StageCones<L>::Facing& next) {
  using Scalar = typename L::Scalar;
  const StageCones<L>& cones = problem.cones;
  next = {cones.facing[step][index].direction, 0};
  if (step >= ledger.watched || !cones.counts_at(step, index)) return 0;
  const int row = cones.row_of(index);
  const unsigned marks = ledger.mark(step, row) | ledger.mark(step, row + 1);
  auto at = cones.place(step, index, problem.plan[step + 1]);
  const Scalar length = norm(at.across);
  if (marks == 0 && cones.facing[step][index].stiffness == 0 && length <= at.height) return 0;
  // A cone that has given way is as wide as it needs to be.
  if ((marks & Ledger<L>::capped) != 0) at.height = larger(at.height, length);
  const Scalar terms = problem.terms_of(limit_at(step, row), search.moves());
  const Scalar reach = ledger.reach[row] == ledger.out_of_reach ? 1 : ledger.reach[row];
  return cones.turn(step, index, at, price_of(problem, ledger, search, step, row),
                    price_of(problem, ledger, search, step, row + 1), reach * reach,
                    larger(terms, 1 / huge<Scalar>), next);
}

/// Returns the largest imbalance, and turns the cones if it is to `apply` them. A spring keeps at
/// least the share `inertia` of its stiffness, which damps rounds that swing.
template <class L, class Search>
MINTY_DETAIL_OUTLINE typename L::Scalar turn_cones(ControlProblem<L>& problem,
                                                   const Ledger<L>& ledger, const Search& search,
                                                   bool apply, typename L::Scalar inertia) {
  typename L::Scalar largest = 0;
  for (int k = 0; k < L::horizon; ++k) {
    for (int index = 0; index < L::cones; ++index) {
      auto& facing = problem.cones.facing[k][index];
      auto next = facing;
      largest = larger(largest, next_facing(problem, ledger, search, k, index, next));
      if (apply) facing = {next.direction, larger(next.stiffness, inertia * facing.stiffness)};
    }
  }
  return largest;
}

}  // namespace minty::detail
