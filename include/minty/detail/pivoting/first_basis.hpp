// The basis from which a path starts, by Gauss-Jordan steps with row pivoting.
#pragma once

#include "minty/detail/pivoting/pivot_path.hpp"

namespace minty::detail {

/// Exchanges z and w, in a fresh tableau, for each pair that is wanted.
///
/// With `equations_only` it cannot fail. Where the equations are singular, the other pairs that
/// complete them come in too. An unknown that no pair feels is pinned at zero, in the place of an
/// equation that is left over.
template <class Scalar, int K>
class FirstBasis {
 public:
  template <class Wants>
  MINTY_DETAIL_ONCE void begin(int size, bool equations_only, const Wants& wants) {
    int wanted = 0;
    for (int i = 0, others = size; i < smaller(size, K); ++i) {
      const int place = wants(i) ? wanted++ : --others;
      order_[place] = open_[place] = static_cast<Index>(i);
    }
    wanted_ = open_count_ = static_cast<Index>(wanted);
    next_ = unfelt_ = 0;
    equations_only_ = equations_only;
  }

  /// Returns ok, `stalled` if the pairs are singular, or `stopped`, after which it can go on.
  template <class Table>
  MINTY_DETAIL_ONCE Status enter(Table& tableau, const Deadline& deadline) {
    const int size = tableau.size();
    while (next_ < smaller<int>(wanted_, K)) {
      const Index j = order_[next_++];
      const Column& column = tableau.column(j);
      const int best = largest_among(column, open_, 0, open_count_);
      int row = open_[best];
      const Scalar pivot = magnitude(column[row]);
      if (pivot < safe_pivot && !equations_only_) return Status::stalled;
      const int helper = pivot < safe_pivot && wanted_ < smaller(size, K)
                             ? largest_among(column, order_, wanted_, size)
                             : -1;
      if (helper >= 0 && magnitude(column[order_[helper]]) > larger(pivot / safe_pivot, rounding)) {
        row = order_[helper];
        std::swap(order_[helper], order_[wanted_++]);
      } else if (pivot > rounding) {
        open_[best] = open_[--open_count_];
      } else {
        order_[unfelt_++] = j;
        continue;
      }
      tableau.exchange(row, j);
      if (deadline.has_passed()) return Status::stopped;
    }
    for (int i = 0; i < smaller<int>(unfelt_, K); ++i) {
      tableau.column(order_[i])[open_[i]] = 1;
      tableau.exchange(open_[i], order_[i]);
    }
    return ok;
  }

 private:
  using Index = std::conditional_t<(K < 256), std::uint8_t, std::int16_t>;
  using List = Array<Index, K>;
  using Column = Array<Scalar, K>;

  static constexpr Scalar safe_pivot = Precision<Scalar>::root_epsilon;
  static constexpr Scalar rounding = 64 * epsilon<Scalar>;

  /// The place in list[first..last) of the row with the column's largest entry.
  MINTY_DETAIL_KERNEL static int largest_among(const Column& column, const List& list, int first,
                                               int last) {
    int best = first;
    Scalar largest = 0;
    for (int i = first; i < smaller(last, K); ++i) {
      const Scalar entry = magnitude(column[list[i]]);
      if (entry > largest) {
        largest = entry;
        best = i;
      }
    }
    return best;
  }

  List order_;  // the pairs that come in, then the others; the unfelt collect at the front
  List open_;   // the rows still to be used
  Index wanted_;
  Index open_count_;
  Index next_;
  Index unfelt_;
  bool equations_only_;
};

}  // namespace minty::detail
