// Regularises a Hessian that is not convex, by diagonal dominance after Gershgorin.
#pragma once

#include "minty/detail/core/matrix.hpp"

namespace minty::detail {

/// As invert_root, with 1 for each row of zeros. False unless the symmetric matrix is positive
/// semidefinite, to a small share of its diagonal.
template <class Scalar, int N>
MINTY_DETAIL_OUTLINE bool invert_semidefinite_root(Lines<Scalar, N, N>& matrix) {
  for (int i = 0; i < N; ++i) {
    const bool unused = largest_magnitude(matrix[i]) == 0;
    matrix[i][i] = unused ? 1 : matrix[i][i] * (1 + Precision<Scalar>::root_epsilon);
  }
  return invert_root(matrix);
}

template <class Scalar, int N>
MINTY_DETAIL_OUTLINE bool is_convex(Lines<Scalar, N, N> matrix) {
  return invert_semidefinite_root(matrix);
}

/// Raises the diagonal of a symmetric matrix that is not convex until it dominates, in the scales
/// that it suggests itself. True if it had to.
template <class Scalar, int N>
MINTY_DETAIL_HOT bool convexify(Lines<Scalar, N, N>& matrix) {
  Array<Scalar, N> dominant;
  bool dominates = true;
  for (int i = 0; i < N; ++i) {
    dominant[i] = 0;
    for (int j = 0; j < N; ++j) {
      if (j == i || matrix[i][j] == 0) continue;
      const Scalar entry = magnitude(matrix[i][j]);
      const Scalar own = magnitude(matrix[i][i]);
      const Scalar other = magnitude(matrix[j][j]);
      if (own > 0 && other > 0) {
        dominant[i] += entry * root(own / other);
      } else {
        dominant[i] += own > 0 ? own : (other > 0 ? entry * (entry / other) : entry);
      }
    }
    dominates = dominates && matrix[i][i] >= dominant[i];
  }
  if (dominates || is_convex(matrix)) return false;
  for (int i = 0; i < N; ++i) matrix[i][i] = larger(matrix[i][i], dominant[i]);
  return true;
}

}  // namespace minty::detail
