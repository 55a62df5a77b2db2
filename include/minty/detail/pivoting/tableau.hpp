// The linear system w = J z, solved for any K of its 2K variables. Exchanging a basic variable for
// a nonbasic one, or adding a rank-one term to J, updates it in O(K^2).
#pragma once

#include "minty/detail/core/array.hpp"

namespace minty::detail {

/// Row r gives basic(r) as a combination of the nonbasic variables, one a column. Variable i is
/// z_i, variable K + i is w_i, and a spare column starts with the `artificial` variable. Up to
/// `Short` pairs in use take less work.
template <class Scalar, int K, int Short>
class Tableau {
 public:
  using Column = Array<Scalar, K>;
  static constexpr int artificial = 2 * K;

  static constexpr bool is_z(int variable) { return variable < K; }
  static constexpr int pair_of(int variable) { return variable < K ? variable : variable - K; }
  static constexpr int complement(int variable) {
    return variable < K ? variable + K : variable - K;
  }

  /// The pairs in use. Columns run from 0 to size(), inclusive.
  int size() const { return size_; }
  int basic(int row) const { return basic_[row]; }
  int nonbasic(int column) const { return nonbasic_[column]; }
  /// The row of a basic variable, or the column of a nonbasic one.
  int place_of(int variable) const { return place_[variable]; }
  Column& column(int index) { return column_[index]; }

  /// Makes every w basic. The caller then fills columns 0 to size - 1 with J.
  void reset(int size) {
    size_ = size;
    for (int i = 0; i < size; ++i) {
      set_basic(i, K + i);
      set_nonbasic(i, i);
    }
    set_nonbasic(size, artificial);
  }

  /// Exchanges basic(row) and nonbasic(entering), after adding `share` of row `other` to the row.
  MINTY_DETAIL_HOT void exchange(int row, int entering, Scalar share = 0, int other = 0) {
    const Column source = column_[entering];
    const Scalar inverse = 1 / (source[row] + share * source[other]);
    const int spare = nonbasic_[place_[artificial]] == artificial ? place_[artificial] : -1;
    const auto eliminate = [&](auto height) {
      for (int j = 0; j <= size_; ++j) {
        if (j == entering || j == spare) continue;
        Column& target = column_[j];
        const Scalar factor = -inverse * (target[row] + share * target[other]);
        add_scaled<decltype(height)::value>(target.data, factor, source.data);
        target[row] = factor;
      }
    };
    if (favour_speed && Short < K && size_ <= Short) {
      eliminate(std::integral_constant<int, Short>{});
    } else {
      eliminate(std::integral_constant<int, K>{});
    }
    for (int r = 0; r < K; ++r) column_[entering][r] = inverse * source[r];
    column_[entering][row] = inverse;
    swap_labels(row, entering);
  }

  /// Adds `share` of the artificial variable to basic(row), and exchanges the two.
  void introduce_artificial(int row, Scalar share) {
    const int entering = place_[artificial];
    const Scalar inverse = 1 / share;
    column_[entering] = {};
    for (int j = 0; j <= size_; ++j) column_[j][row] *= -inverse;
    column_[entering][row] = inverse;
    swap_labels(row, entering);
  }

  /// J += left right^T. False, with nothing changed, if that leaves the basis nearly singular.
  MINTY_DETAIL_OUTLINE bool add_rank_one(const Column& left, const Column& right) {
    Column response{};  // of the basic variables to a force of `left`
    Column probe{};     // `right`, on the basic variables
    for (int r = 0; r < size_; ++r) {
      const int i = pair_of(basic_[r]);
      if (is_z(basic_[r])) {
        probe[r] = right[i];
        add_scaled(response, -left[i], column_[place_[K + i]]);
      } else {
        response[r] += left[i];
      }
    }
    const Scalar determinant_ratio = 1 - weigh(probe, response);
    if (!is_finite(determinant_ratio) || 64 * magnitude(determinant_ratio) < 1) return false;
    const Scalar inverse = 1 / determinant_ratio;
    for (int j = 0; j <= size_; ++j) {
      if (nonbasic_[j] == artificial) continue;
      const Scalar direct = is_z(nonbasic_[j]) ? right[nonbasic_[j]] : 0;
      add_scaled(column_[j], inverse * (direct + weigh(probe, column_[j])), response);
    }
    return true;
  }

 private:
  /// A dot product that, where flash counts, is not unrolled.
  MINTY_DETAIL_KERNEL static Scalar weigh(const Column& a, const Column& b) {
    if constexpr (favour_speed) return dot(a, b);
    Scalar sum = 0;
    for (int r = 0; r < K; ++r) sum += a[r] * b[r];
    return sum;
  }

  void set_basic(int row, int variable) {
    basic_[row] = static_cast<std::int16_t>(variable);
    place_[variable] = static_cast<std::int16_t>(row);
  }
  void set_nonbasic(int column, int variable) {
    nonbasic_[column] = static_cast<std::int16_t>(variable);
    place_[variable] = static_cast<std::int16_t>(column);
  }
  MINTY_DETAIL_KERNEL void swap_labels(int row, int column) {
    const int leaving = basic_[row];
    set_basic(row, nonbasic_[column]);
    set_nonbasic(column, leaving);
  }

  int size_ = 0;
  Array<std::int16_t, K> basic_{};
  Array<std::int16_t, K + 1> nonbasic_{};
  Array<std::int16_t, 2 * K + 1> place_{};
  Array<Column, K + 1> column_{};
};

}  // namespace minty::detail
