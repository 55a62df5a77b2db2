// Questions that either search answers alike. A search lists limits, with a price on each.
#pragma once

#include "minty/detail/control/survey.hpp"

namespace minty::detail {

/// The force on a row: positive on its upper side.
template <class L, class Search>
MINTY_DETAIL_OUTLINE typename L::Scalar price_of(const ControlProblem<L>& problem,
                                                 const Ledger<L>& ledger, const Search& search,
                                                 int step, int row) {
  const std::uint8_t marks = ledger.mark(step, row);
  typename L::Scalar sum = 0;
  if (L::players == 1 && (marks & Ledger<L>::capped) != 0) {
    const Limit limit = limit_at(step, row, (marks & Ledger<L>::capped_low) != 0);
    sum = problem.sign_of(limit) * ledger.ceiling_of(problem, limit);
  }
  for (int i = 0; marks != 0 && i < search.size(); ++i) {
    const Limit limit = search.limit(i);
    if (limit.step == step && limit.row == row) sum += problem.sign_of(limit) * search.price(i);
  }
  return sum;
}

/// The last step that a search holds a limit at, or `least`.
template <class Search>
int last_step(const Search& search, int least) {
  for (int i = 0; i < search.size(); ++i) least = larger<int>(least, search.limit(i).step);
  return least;
}

/// How deeply the goal breaks the limits, those that a search holds among them.
template <class L, class Search>
typename L::Scalar depth_of_goal(ControlProblem<L>& problem, const Ledger<L>& ledger,
                                 const Search& search) {
  problem.roll_out(problem.goal.data);
  const Survey<L> breaches(problem, ledger);
  typename L::Scalar depth = breaches.size() > 0 ? breaches[0].depth : 0;
  for (int i = 0; i < search.size(); ++i) {
    const Limit limit = search.limit(i);
    depth = larger(depth, problem.excess_of(limit) / ledger.reach_of(limit.row));
  }
  return depth;
}

}  // namespace minty::detail
