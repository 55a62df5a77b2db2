// Equilibration of the linearised problem, by its diagonal or by Ruiz's method: scales for its rows
// and columns. They bring its entries to about 1 and follow a change of units, so that the
// pivoting's thresholds hold in any.
#pragma once

#include "minty/detail/projection/region.hpp"

namespace minty::detail {

template <class Scalar, int N, int MaxRows>
class Scales {
 public:
  using Vec = Array<Scalar, N>;
  using Mat = Columns<Scalar, N>;
  using Constraints = Region<Scalar, N>;

  /// With `TrustsValue`, u is a better guide than the rows to a variable that the matrix leaves
  /// out.
  template <bool TrustsValue = false>
  MINTY_DETAIL_ONCE void choose(const Mat& matrix, const Vec& u, const Constraints& region) {
    follow_diagonal(matrix);
    bool complete = true;
    for (int j = 0; j < N; ++j) {
      const bool spare = region.lower[j] == region.upper[j] && (*region.origin)[j] == 0;
      if (spare && column[j] == 0) row[j] = column[j] = 1;
      complete = complete && column[j] > 0;
    }
    if (!complete || !is_led_by_diagonal(matrix)) {
      alike_ = false;
      forget_weak_diagonals(matrix);
      spread<TrustsValue>(matrix, u, region);
      equilibrate(matrix);
    }
    choose_for_rows(region);
  }

  /// Chooses only if the diagonal is positive and leads, as in most monotone problems.
  MINTY_DETAIL_ONCE bool suit_diagonal(const Mat& matrix, const Constraints& region) {
    for (int j = 0; j < N; ++j) {
      if (!(matrix[j][j] > least_entry)) return false;
    }
    follow_diagonal(matrix);
    if (!is_led_by_diagonal(matrix)) return false;
    choose_for_rows(region);
    return true;
  }

  /// For the variables alone. One with no diagonal gets 0.
  MINTY_DETAIL_SHARED void follow_diagonal(const Mat& matrix) {
    alike_ = true;
    for (int j = 0; j < N; ++j) {
      const Scalar diagonal = magnitude(matrix[j][j]);
      row[j] = column[j] = diagonal > least_entry ? 1 / root(diagonal) : 0;
    }
  }

  MINTY_DETAIL_SHARED void choose_for_row(int i, const Vec& normal) {
    row[N + i] = inverse(largest(normal, column));
    column[N + i] = alike_ ? row[N + i] : inverse(largest(normal, row));
  }

  /// The largest entry of a value of T, scaled.
  Scalar size_of_value(const Vec& u) const { return largest(u, row); }

  /// The variables come first, and then the rows of the set.
  Array<Scalar, N + MaxRows> row{};
  Array<Scalar, N + MaxRows> column{};

 private:
  static constexpr Scalar least_entry = 1 / huge<Scalar>;
  /// An entry this many times its two diagonals' mean shows that one of them is no guide.
  static constexpr Scalar dominance = 8;
  /// Each sweep halves the exponent of what is left, but sparse matrices take longer.
  static constexpr int most_sweeps = 32;
  /// Sums this near to 1 are as good as the pivoting needs.
  static constexpr Scalar even = Scalar{3} / 2;

  static Scalar inverse(Scalar size) { return size > least_entry ? 1 / size : 1; }

  MINTY_DETAIL_KERNEL static Scalar largest(const Vec& v, const Array<Scalar, N + MaxRows>& scale) {
#ifdef EIGEN_VECTORIZE
    return view(v).cwiseAbs().cwiseProduct(view(scale).template head<N>()).maxCoeff();
#else
    Scalar result = 0;
    for (int j = 0; j < N; ++j) result = larger(result, magnitude(v[j]) * scale[j]);
    return result;
#endif
  }

  MINTY_DETAIL_SHARED void choose_for_rows(const Constraints& region) {
    for (int i = 0; i < smaller(region.rows, MaxRows); ++i)
      choose_for_row(i, *region.row[i].normal);
  }

  MINTY_DETAIL_SHARED bool is_led_by_diagonal(const Mat& matrix) const {
    for (int j = 0; j < N; ++j) {
      if (largest(matrix[j], row) * column[j] > dominance) return false;
    }
    return true;
  }

  /// A diagonal is weak if most of the variables that it is coupled with dominate it.
  void forget_weak_diagonals(const Mat& matrix) {
    for (int j = 0; j < N; ++j) {
      int votes = 0;
      for (int k = 0; k < N; ++k) {
        const Scalar coupling = larger(magnitude(matrix[j][k]), magnitude(matrix[k][j]));
        const Scalar share = coupling * row[j] * row[k];
        if (k != j && share > 0) votes += share > dominance ? 1 : -1;
      }
      if (votes > 0) column[j] = 0;
    }
  }

  /// Gives each variable without a scale the one at which it matches those that it is coupled
  /// with, in the matrix or in a row, and failing that a guess.
  template <bool TrustsValue>
  MINTY_DETAIL_ONCE void spread(const Mat& matrix, const Vec& u, const Constraints& region) {
    for (int pass = 0; pass < 2 * N; ++pass) {
      const int j = pass % N;
      if (column[j] > 0) continue;
      const Scalar size = coupling(matrix, region, j, !TrustsValue || u[j] == 0);
      if (size <= least_entry && pass < N && (!TrustsValue || u[j] == 0)) continue;
      const Scalar guess = guessed_size(matrix, u, region, j);
      Scalar scale = inverse(size > least_entry ? larger(size, guess / dominance) : guess);
      // Nothing feels such a variable, so it must not set the scale of the others' rounding.
      if (guess <= least_entry)
        scale = larger(scale, magnitude((*region.origin)[j]) * inverse(extent(*region.origin)));
      column[j] = scale;
    }
    for (int j = 0; j < N; ++j) row[j] = column[j];
  }

  /// Of the variables that have a scale.
  Scalar extent(const Vec& x) const {
    Scalar result = 0;
    for (int j = 0; j < N; ++j) {
      if (column[j] > 0) result = larger(result, magnitude(x[j]) / column[j]);
    }
    return result;
  }

  EIGEN_ALWAYS_INLINE Scalar coupling(const Mat& matrix, const Constraints& region, int j,
                                      bool by_rows) const {
    Scalar size = largest(matrix[j], column);
    for (int k = 0; k < N; ++k) size = larger(size, magnitude(matrix[k][j]) * column[k]);
    if (size > least_entry || !by_rows) return size;
    for (int i = 0; i < smaller(region.rows, MaxRows); ++i) {
      const Scalar own = magnitude((*region.row[i].normal)[j]);
      const Scalar known = own > 0 ? largest(*region.row[i].normal, column) : 0;
      if (known > 0) size = larger(size, own / known);
    }
    return size;
  }

  /// The root of a typical value of T over a typical length.
  static Scalar guessed_size(const Mat& matrix, const Vec& u, const Constraints& region, int j) {
    Scalar value = magnitude(u[j]);
    for (int k = 0; k < N; ++k) value += magnitude(matrix[k][j]) * typical_length(region, k);
    return typical_length(region, j) > 0 ? root(value / typical_length(region, j)) : 0;
  }

  MINTY_DETAIL_SHARED static Scalar typical_length(const Constraints& region, int j) {
    return smaller(region.upper[j] - region.lower[j],
                   larger(magnitude((*region.origin)[j]), Scalar{1}));
  }

  /// Ruiz's method, on sums: equations may each have a unit of their own, and come in any order.
  MINTY_DETAIL_ONCE void equilibrate(const Mat& matrix) {
    bool uneven = true;
    for (int sweep = 0; uneven && sweep < most_sweeps; ++sweep) {
      Vec rows;
      std::memcpy(rows.data, row.data, sizeof rows.data);
      Vec row_sums;
      set_zero(row_sums);
      uneven = false;
      for (int j = 0; j < N; ++j) {
        const Scalar scale = column[j];
        for (int i = 0; i < N; ++i) row_sums[i] += magnitude(matrix[j][i]) * scale;
        uneven = even_out(column[j], dot_magnitude(matrix[j], rows)) || uneven;
      }
      for (int i = 0; i < N; ++i) uneven = even_out(row[i], row_sums[i]) || uneven;
    }
  }

  /// For a line whose sum is `scale` times `sum`. True if that was far from 1.
  MINTY_DETAIL_SHARED static bool even_out(Scalar& scale, Scalar sum) {
    const Scalar factor = root(inverse(scale * sum));
    scale *= factor;
    return factor > even || even * factor < 1;
  }

  bool alike_ = false;  // each row has the scale of its column
};

}  // namespace minty::detail
