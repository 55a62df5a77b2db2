// A covariance in square-root form, S^T S, which rounding cannot make indefinite. It is predicted
// by Givens rotations, and corrected by Potter's method, one whitened sample at a time.
#pragma once

#include "minty/detail/core/least_squares.hpp"

namespace minty::detail {

template <class Scalar, int N>
Lines<Scalar, N, N> symmetric_part(const Matrix<Scalar, N>& matrix) {
  Lines<Scalar, N, N> lines;
  for (int i = 0; i < N; ++i) {
    for (int j = 0; j < N; ++j) lines[i][j] = (matrix(i, j) + matrix(j, i)) / 2;
  }
  return lines;
}

template <class Scalar, int N>
class CovarianceRoot {
  using Row = Array<Scalar, N>;

 public:
  /// False, with nothing changed, unless it is finite and positive semidefinite.
  MINTY_DETAIL_OUTLINE bool set(const Matrix<Scalar, N>& covariance) {
    auto rest = symmetric_part(covariance);
    Lines<Scalar, N, N> rows{};
    Row no_gradient{};
    int rank = 0;
    const auto take = [&](const Scalar* row, Scalar /*constant*/) { rows[rank++] = load<N>(row); };
    if (!all_finite(rest) || !visit_squares(rest, no_gradient.data, take)) return false;
    row_ = rows;
    return true;
  }

  Matrix<Scalar, N> whole() const {
    Matrix<Scalar, N> covariance = Matrix<Scalar, N>::Zero();
    for (const Row& row : row_.data) {
      for (int i = 0; i < N * N; ++i) covariance(i / N, i % N) += row[i / N] * row[i % N];
    }
    return covariance;
  }

  bool is_finite() const { return all_finite(row_); }

  /// Becomes A P A^T + `noise`. The rows of A may run on past N.
  template <class Jacobian>
  MINTY_DETAIL_HOT void predict(const Jacobian& a, const CovarianceRoot& noise) {
    SumOfSquares<Scalar, 2 * N, N> squares;
    for (int r = 0; r < N; ++r) {
      auto& carried = squares.add();
      for (int i = 0; i < N; ++i) carried[i] = inline_dot(row_[r], a[i].data);
      store(squares.add().data, noise.row_[r]);
    }
    squares.compress();
    for (int r = 0; r < N; ++r)
      row_[r] = r < squares.size() ? load<N>(squares[r].data) : zeros<Scalar, N>();
  }

  /// Takes in a sample of `slope` . x whose noise has a variance of 1, and returns its gain.
  MINTY_DETAIL_HOT Row correct(const Row& slope) {
    Row seen;
    inline_dots(seen.data, row_, slope);
    const Scalar share = 1 / (1 + dot(seen, seen));
    Row gain = zeros<Scalar, N>();
    for (int r = 0; r < N; ++r) inline_add_scaled(gain, share * seen[r], row_[r].data);
    const Scalar shrinking = 1 / (1 + root(share));
    for (int r = 0; r < N; ++r) inline_add_scaled(row_[r], -shrinking * seen[r], gain.data);
    return gain;
  }

 private:
  Lines<Scalar, N, N> row_{};
};

}  // namespace minty::detail
