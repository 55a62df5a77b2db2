// Questions that either search answers alike. A search lists limits, with a multiplier on each.
#pragma once

#include "minty/detail/control/most_violated.hpp"

namespace minty::detail {

/// The multiplier of a row: positive on its upper side.
template <class L, class Search>
MINTY_DETAIL_OUTLINE typename L::Scalar multiplier_of(const ControlProblem<L>& problem,
                                                      const RowStates<L>& row_states,
                                                      const Search& search, int step, int row) {
  const std::uint8_t marks = row_states.mark(step, row);
  typename L::Scalar sum = 0;
  if (L::players == 1 && (marks & RowStates<L>::saturated) != 0) {
    const Limit limit = limit_at(step, row, (marks & RowStates<L>::saturated_low) != 0);
    sum = problem.sign_of(limit) * row_states.multiplier_bound(problem, limit);
  }
  for (int i = 0; marks != 0 && i < search.size(); ++i) {
    const Limit limit = search.limit(i);
    if (limit.step == step && limit.row == row)
      sum += problem.sign_of(limit) * search.multiplier(i);
  }
  return sum;
}

/// The last step that a search has an active limit at, or `least`.
template <class Search>
int last_step(const Search& search, int least) {
  for (int i = 0; i < search.size(); ++i) least = larger<int>(least, search.limit(i).step);
  return least;
}

}  // namespace minty::detail
