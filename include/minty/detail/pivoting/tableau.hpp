// Principal pivoting's tableau: the linear system w = J z, solved for any K of its 2K variables.
// Exchanging a basic variable for a nonbasic one, or adding a rank-one term to J, updates it in
// O(K^2).
#pragma once

#include "minty/detail/core/chunks.hpp"

namespace minty::detail {

/// A unit vector in the plane of a pair, or the turn that leads to it from (1, 0).
template <class Scalar>
struct Heading {
  Heading turn_to(Heading other) const {
    return {cosine * other.cosine + sine * other.sine, cosine * other.sine - sine * other.cosine};
  }

  /// For turning a pair whose basic variable has this response to its nonbasic one.
  Scalar pivot(Scalar response) const { return cosine + sine * response; }

  Scalar cosine;
  Scalar sine;
};

/// Row r gives basic(r) as a combination of the nonbasic variables, one a column. Variable i is
/// z_i, variable K + i is w_i, and a spare column starts with the `artificial` variable. Up to
/// `Short` pairs in use take less work. With a `Short` of 0 all work follows the pairs in use, and
/// K must be in whole chunks.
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
  bool is_basic(int variable) const {
    return place_[variable] < size_ && basic_[place_[variable]] == variable;
  }
  /// The row of a basic variable, or the column of a nonbasic one.
  int place_of(int variable) const { return place_[variable]; }
  Column& column(int index) { return column_[index]; }

  /// Whether the basis or the entries have changed since this was last asked.
  bool take_change() { return std::exchange(changed_, false); }

  /// y += factor x
  EIGEN_ALWAYS_INLINE void add_column(Column& y, Scalar factor, const Column& x) const {
    if constexpr (Short > 0) {
      add_scaled(y, factor, x);
    } else if (factor != 0) {
      add_leading(y, factor, x, size_);
    }
  }

  /// Makes every w basic. The caller then fills columns 0 to size - 1 with J.
  void reset(int size) {
    size_ = size;
    changed_ = true;
    for (int i = 0; i < size; ++i) {
      set_basic(i, K + i);
      set_nonbasic(i, i);
    }
    set_nonbasic(size, artificial);
  }

  /// The z and the w of a pair, one basic and one not, trade names.
  MINTY_DETAIL_SHARED void rename(int i) {
    const int basic = is_basic(i) ? i : K + i;
    swap_labels(place_[basic], place_[complement(basic)]);
  }

  /// Exchanges basic(row) and nonbasic(entering), after adding `share` of row `other` to the row.
  MINTY_DETAIL_HOT void exchange(int row, int entering, Scalar share = 0, int other = 0) {
    Column& pivot_column = column_[entering];
    const Scalar inverse = 1 / (pivot_column[row] + share * pivot_column[other]);
    const Column source =
        (Short > 0 && fits_registers(K)) ? load<K>(pivot_column.data) : pivot_column;
    const int spare = nonbasic_[place_[artificial]] == artificial ? place_[artificial] : -1;
    const auto eliminate = [&]([[maybe_unused]] auto height) {
      for (int j = 0, last = size_ - (spare == size_ ? 1 : 0); j <= last; ++j) {
        if (j == entering || j == spare) continue;
        Column& target = column_[j];
        const Scalar factor = -inverse * (target[row] + share * target[other]);
        if constexpr (Short == 0) {
          add_column(target, factor, source);
        } else if constexpr (fits_registers(K)) {
          add_scaled_in_place(target, factor, source);
        } else {
          add_scaled<decltype(height)::value>(target.data, factor, source.data);
        }
        target[row] = factor;
      }
    };
    if (favour_speed && 0 < Short && Short < K && size_ <= Short) {
      eliminate(std::integral_constant<int, Short>{});
    } else {
      eliminate(std::integral_constant<int, K>{});
    }
    if constexpr (Short > 0 && fits_registers(K)) {
      MINTY_DETAIL_UNROLL
      for (int r = 0; r < K; ++r) pivot_column[r] = inverse * source[r];
    } else {
      set_scaled<K>(pivot_column.data, inverse, source.data);
    }
    pivot_column[row] = inverse;
    swap_labels(row, entering);
  }

  /// Turns a pair: with b = basic(row) and m = nonbasic(own), they become cosine b - sine m and
  /// sine b + cosine m.
  MINTY_DETAIL_HOT void turn(int row, int own, Heading<Scalar> by) {
    if (by.sine == 0) return;
    Column& pivot_column = column_[own];
    const Column source =
        (Short > 0 && fits_registers(K)) ? load<K>(pivot_column.data) : pivot_column;
    const Scalar response = pivot_column[row];
    const Scalar inverse = 1 / by.pivot(response);
    for (int j = 0; j <= size_; ++j) {
      if (j == own || nonbasic_[j] == artificial) continue;
      const Scalar entry = inverse * column_[j][row];
      if (entry == 0) continue;
      if constexpr (Short == 0) {
        add_column(column_[j], -by.sine * entry, source);
      } else {
        add_scaled_in_place(column_[j], -by.sine * entry, source);
      }
      column_[j][row] = entry;
    }
    set_scaled<K>(pivot_column.data, inverse, pivot_column.data);
    pivot_column[row] = inverse * (by.cosine * response - by.sine);
    changed_ = true;
  }

  /// The same for pair i, while neither its z nor its w is basic.
  MINTY_DETAIL_SHARED void turn_columns(int i, Heading<Scalar> by) {
    Column& along = column_[place_[i]];
    Column& across = column_[place_[K + i]];
    const Column before = along;
    along = scaled(by.cosine, along);
    add_column(along, -by.sine, across);
    across = scaled(by.cosine, across);
    add_column(across, by.sine, before);
  }

  /// Adds `share` of the artificial variable to basic(row), and exchanges the two.
  void introduce_artificial(int row, Scalar share) {
    const int entering = place_[artificial];
    const Scalar inverse = 1 / share;
    set_zero(column_[entering]);
    for (int j = 0; j <= size_; ++j) column_[j][row] *= -inverse;
    column_[entering][row] = inverse;
    swap_labels(row, entering);
  }

  /// J += left right^T. False, with nothing changed, if that leaves the basis nearly singular.
  MINTY_DETAIL_OUTLINE bool add_rank_one(const Column& left, const Column& right) {
    Column response;
    Column probe;
    set_zero(response);
    set_zero(probe);
    resolve(left, right, response, probe);
    const Scalar determinant_ratio = 1 - weigh(probe, response);
    if (!is_finite(determinant_ratio) || magnitude(determinant_ratio) < least_determinant_ratio)
      return false;
    const Scalar inverse = 1 / determinant_ratio;
    changed_ = true;
    for (int j = 0; j <= size_; ++j) {
      if (nonbasic_[j] == artificial) continue;
      const Scalar direct = is_z(nonbasic_[j]) ? right[nonbasic_[j]] : 0;
      add_column(column_[j], inverse * (direct + weigh(probe, column_[j])), response);
    }
    return true;
  }

  /// Gives pair i a new column and row of J. Its w must be basic, or i must be size().
  MINTY_DETAIL_OUTLINE void set_pair(int i, const Column& new_column, const Column& new_row) {
    if (i == size_) {
      set_basic(size_, K + i);
      set_nonbasic(++size_, i);
    }
    Column response;
    Column probe;
    set_zero(response);
    set_zero(probe);
    resolve(new_column, new_row, response, probe);
    column_[place_[i]] = response;
    Array<Scalar, K + 1> entries;
    for (int j = 0; j <= size_; ++j) entries[j] = is_z(nonbasic_[j]) ? new_row[nonbasic_[j]] : 0;
    set_zero(column_[place_[artificial]]);
    if constexpr (Short == 0) {
      add_leading_dots(entries.data, column_.data, size_ + 1, probe, size_);
    } else {
      for (int j = 0; j <= size_; ++j) entries[j] += weigh(probe, column_[j]);
    }
    for (int j = 0; j <= size_; ++j) column_[j][place_[K + i]] = entries[j];
  }

  /// Takes out pair i, whose w must be basic. The last pair gets its number.
  MINTY_DETAIL_OUTLINE void erase_pair(int i) {
    const int last = --size_;
    const int row = place_[K + i];
    const int column = place_[i];
    set_basic(row, basic_[last]);
    set_nonbasic(column, nonbasic_[last + 1]);
    column_[column] = column_[last + 1];
    for (int j = 0; j <= last; ++j) {
      column_[j][row] = column_[j][last];
      column_[j][last] = 0;
    }
    for (const int offset : {0, K}) {
      if (i == last) break;
      const int place = place_[offset + last];
      is_basic(offset + last) ? set_basic(place, offset + i) : set_nonbasic(place, offset + i);
    }
  }

 private:
  using Index = std::conditional_t<(2 * K < 256), std::uint8_t, std::int16_t>;

  /// An update that shrinks the determinant by more would magnify the rounding as much.
  static constexpr Scalar least_determinant_ratio = Scalar{1} / 64;

  /// The response of the basic variables to a constant term of `left`, and `right` on the basic
  /// variables.
  EIGEN_ALWAYS_INLINE void resolve(const Column& left, const Column& right, Column& response,
                                   Column& probe) const {
    for (int r = 0; r < size_; ++r) {
      const int i = pair_of(basic_[r]);
      if (is_z(basic_[r])) {
        probe[r] = right[i];
        add_column(response, -left[i], column_[place_[K + i]]);
      } else {
        response[r] += left[i];
      }
    }
  }

  /// A dot product that, where flash counts, is not unrolled.
  MINTY_DETAIL_KERNEL static Scalar weigh(const Column& a, const Column& b) {
    if constexpr (favour_speed) return dot(a, b);
    Scalar sum = 0;
    for (int r = 0; r < K; ++r) sum += a[r] * b[r];
    return sum;
  }

  void set_basic(int row, int variable) {
    basic_[row] = static_cast<Index>(variable);
    place_[variable] = static_cast<Index>(row);
  }
  void set_nonbasic(int column, int variable) {
    nonbasic_[column] = static_cast<Index>(variable);
    place_[variable] = static_cast<Index>(column);
  }
  MINTY_DETAIL_KERNEL void swap_labels(int row, int column) {
    const int leaving = basic_[row];
    changed_ = true;
    set_basic(row, nonbasic_[column]);
    set_nonbasic(column, leaving);
  }

  int size_;
  bool changed_;
  Array<Index, K> basic_;
  Array<Index, K + 1> nonbasic_;
  Array<Index, 2 * K + 1> place_;
  Array<Column, K + 1> column_;
};

}  // namespace minty::detail
