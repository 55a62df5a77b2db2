// The basis from which a path starts, by Gauss-Jordan steps with row pivoting.
#pragma once

#include "minty/detail/pivoting/pivot_path.hpp"

namespace minty::detail {

/// The place in list[first..last) of the row with the column's largest entry.
template <class Scalar, int K>
MINTY_DETAIL_KERNEL int largest_among(const Array<Scalar, K>& column,
                                      const Array<std::int16_t, K>& list, int first, int last) {
  int best = first;
  for (int i = first + 1; i < smaller(last, K); ++i) {
    if (magnitude(column[list[i]]) > magnitude(column[list[best]])) best = i;
  }
  return best;
}

/// Exchanges z and w, in a fresh tableau, for each pair that is between its bounds. False if they
/// are singular.
///
/// With `unbounded_only` it takes the pairs without bounds, whose w are equations, and cannot
/// fail. Where those are singular, the pairs with bounds that complete them come in too. A variable
/// that no pair feels is pinned at zero, in the place of an equation that is left over.
template <class Scalar, int K, int Short>
MINTY_DETAIL_ONCE bool enter_first_basis(Tableau<Scalar, K, Short>& tableau,
                                         const PivotPath<Scalar, K, Short>& path,
                                         bool unbounded_only) {
  constexpr Scalar safe_pivot = Precision<Scalar>::root_epsilon;
  constexpr Scalar rounding = 64 * epsilon<Scalar>;
  const int size = tableau.size();
  Array<std::int16_t, K> order{};  // the pairs that come in, then the others
  int wanted = 0;
  for (int i = 0, others = size; i < size; ++i) {
    const bool wants =
        unbounded_only ? is_absent(path.lower[i]) && is_absent(path.upper[i]) : path.is_between(i);
    order[wants ? wanted++ : --others] = static_cast<std::int16_t>(i);
  }
  Array<std::int16_t, K> open = order;  // the rows still to be used
  int open_count = wanted;
  int unfelt = 0;  // these collect at the front of `order`
  for (int next = 0; next < smaller(wanted, K); ++next) {
    const int j = order[next];
    const Array<Scalar, K>& column = tableau.column(j);
    const int best = largest_among(column, open, 0, open_count);
    int row = open[best];
    const Scalar pivot = magnitude(column[row]);
    if (pivot < safe_pivot && !unbounded_only) return false;
    const int helper = pivot < safe_pivot && wanted < smaller(size, K)
                           ? largest_among(column, order, wanted, size)
                           : -1;
    if (helper >= 0 && magnitude(column[order[helper]]) > larger(pivot / safe_pivot, rounding)) {
      row = order[helper];
      std::swap(order[helper], order[wanted++]);
    } else if (pivot > rounding) {
      open[best] = open[--open_count];
    } else {
      order[unfelt++] = order[next];
      continue;
    }
    tableau.exchange(row, j);
  }
  for (int i = 0; i < smaller(unfelt, K); ++i) {
    tableau.column(order[i])[open[i]] = 1;
    tableau.exchange(open[i], order[i]);
  }
  return true;
}

}  // namespace minty::detail
