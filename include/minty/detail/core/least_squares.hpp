// A sum of squares |M y + c|^2, kept as the rows [M c] and reduced by Givens rotations.
//
// Pivoting on rows and columns, after Powell and Reid, keeps each row's rounding to a share of that
// row. So light rows survive beside ones that are heavier by more than the precision.
#pragma once

#include "minty/detail/core/matrix.hpp"

namespace minty::detail {

/// A matrix counts as semidefinite if what elimination leaves of it is this share of its diagonal.
template <class Scalar, int N>
inline constexpr Scalar elimination_rounding = 2 * (N + 1) * epsilon<Scalar>;

/// Writes y^T W y + 2 g . y as a sum of squares, by Cholesky's method with diagonal pivoting, and
/// calls take(row, constant) for each. g must be in W's range. False if W is indefinite.
template <class Scalar, int N, class Take>
MINTY_DETAIL_OUTLINE bool visit_squares(Lines<Scalar, N, N>& weight, Scalar* gradient,
                                        const Take& take) {
  Array<Scalar, N> scale;
  for (int i = 0; i < N; ++i) scale[i] = root(magnitude(weight[i][i]));
  for (int done = 0; done < N; ++done) {
    int pivot = -1;
    Scalar largest = elimination_rounding<Scalar, N>;
    for (int i = 0; i < N; ++i) {
      if (weight[i][i] <= largest * scale[i] * scale[i]) continue;
      largest = weight[i][i] / scale[i] / scale[i];
      pivot = i;
    }
    if (pivot < 0) break;
    const Scalar inverse = 1 / root(weight[pivot][pivot]);
    const Scalar constant = inverse * gradient[pivot];
    Array<Scalar, N> row{};
    loop_add_scaled(row.data, inverse, weight[pivot].data, N);
    for (int i = 0; i < N; ++i) {
      if (row[i] != 0) loop_add_scaled(weight[i].data, -row[i], row.data, N);
      weight[i][pivot] = 0;
    }
    weight[pivot] = {};
    loop_add_scaled(gradient, -constant, row.data, N);
    take(row.data, constant);
  }
  for (int i = 0; i < N * N; ++i) {
    const Scalar allowed = 4 * elimination_rounding<Scalar, N> * scale[i / N] * scale[i % N];
    if (magnitude(weight[i / N][i % N]) > allowed) return false;
  }
  return true;
}

template <class Scalar, int N>
bool is_semidefinite(Lines<Scalar, N, N> matrix) {
  Array<Scalar, N> gradient{};
  return visit_squares(matrix, gradient.data, [](const Scalar* /*row*/, Scalar /*constant*/) {});
}

/// Room for `Capacity` squares in `Unknowns` unknowns. A row's last entry is its constant.
template <class Scalar, int Capacity, int Unknowns>
class SumOfSquares {
 public:
  using Row = Array<Scalar, Unknowns + 1>;

  int size() const { return size_; }
  Row& operator[](int i) { return row_[i]; }
  Row& add() {
    set_zero(row_[size_]);
    return row_[size_++];
  }

  /// Drops the first rows.
  void drop(int count) {
    size_ -= count;
    for (int i = 0; i < size_; ++i) copy(row_[i], row_[count + i]);
  }

  /// Clears, in the rows after `first`, whichever column from `begin` to before `end` has the
  /// largest entry there. False if they are all zero.
  MINTY_DETAIL_HOT bool eliminate(int first, int begin, int end) {
    int row = first;
    int column = begin;
    typename Precision<Scalar>::Bits largest = 0;  // which compare as the magnitudes do, but faster
    for (int i = first; i < size_; ++i) {
      for (int j = begin; j < end; ++j) {
        if (magnitude_bits(row_[i][j]) <= largest) continue;
        largest = magnitude_bits(row_[i][j]);
        row = i;
        column = j;
      }
    }
    if (largest == 0) return false;
    std::swap(row_[first], row_[row]);
    for (int i = first + 1; i < size_; ++i) {
      if (row_[i][column] != 0) rotate(row_[first], row_[i], column);
    }
    return true;
  }

  /// Leaves no more rows than unknowns, and drops the constant that the others add up to.
  void compress() {
    int rank = 0;
    while (rank < Unknowns && eliminate(rank, 0, Unknowns)) ++rank;
    size_ = rank;
  }

 private:
  MINTY_DETAIL_KERNEL static void rotate(Row& pivot, Row& other, int column) {
    const Scalar tangent = other[column] / pivot[column];  // at most 1, so nothing overflows
    const Scalar cosine = 1 / root(1 + tangent * tangent);
    const Scalar sine = tangent * cosine;
    MINTY_DETAIL_UNROLL
    for (int j = 0; j <= Unknowns; ++j) {
      const Scalar before = pivot[j];
      pivot[j] = cosine * before + sine * other[j];
      other[j] = cosine * other[j] - sine * before;
    }
    other[column] = 0;
  }

  int size_ = 0;
  Array<Row, Capacity> row_;
};

}  // namespace minty::detail
