// Small dense matrices as lists of lines, which may be rows or columns, and the kernels on them.
#pragma once

#include "minty/detail/core/array.hpp"

namespace minty::detail {

template <class Scalar, int Count, int Length>
using Lines = Array<Array<Scalar, Length>, Count>;

/// Whether a product is unrolled whole. A loop over short lines would be mostly overhead.
constexpr bool unrolls(int count, int length) {
  return favour_speed ? count * length <= 64 : count * length <= 36 && length <= 8;
}

template <int N, class Scalar>
EIGEN_ALWAYS_INLINE Array<Scalar, N> load(const Scalar* from) {
  Array<Scalar, N> local;
  MINTY_DETAIL_UNROLL
  for (int i = 0; i < N; ++i) local[i] = from[i];
  return local;
}

/// In registers: an empty initialiser may become a call of memset.
template <class Scalar, int N>
EIGEN_ALWAYS_INLINE Array<Scalar, N> zeros() {
  Array<Scalar, N> local;
  MINTY_DETAIL_UNROLL
  for (int i = 0; i < N; ++i) local[i] = 0;
  return local;
}

template <class Scalar, int N>
EIGEN_ALWAYS_INLINE void store(Scalar* to, const Array<Scalar, N>& local) {
  MINTY_DETAIL_UNROLL
  for (int i = 0; i < N; ++i) to[i] = local[i];
}

template <class Scalar, int N>
EIGEN_ALWAYS_INLINE Scalar inline_dot(const Array<Scalar, N>& a, const Scalar* b) {
  if constexpr (favour_speed && N >= 8) return dot<N>(a.data, b);
  Scalar sum = a[0] * b[0];
  MINTY_DETAIL_UNROLL
  for (int i = 1; i < N; ++i) sum += a[i] * b[i];
  return sum;
}

/// sum += the lines, each times its weight.
template <class Scalar, int Count, int Length>
EIGEN_ALWAYS_INLINE void inline_combine(Array<Scalar, Length>& sum,
                                        const Lines<Scalar, Count, Length>& lines,
                                        const Scalar* weights) {
  if constexpr (unrolls(Count, Length)) {
    MINTY_DETAIL_UNROLL
    for (int j = 0; j < Count; ++j) inline_add_scaled(sum, weights[j], lines[j].data);
  } else {
    for (int j = 0; j < Count; ++j) inline_add_scaled(sum, weights[j], lines[j].data);
  }
}

/// products[j] = lines[j] . x
template <class Scalar, int Count, int Length>
EIGEN_ALWAYS_INLINE void inline_dots(Scalar* products, const Lines<Scalar, Count, Length>& lines,
                                     const Array<Scalar, Length>& x) {
  if constexpr (unrolls(Count, Length)) {
    MINTY_DETAIL_UNROLL
    for (int j = 0; j < Count; ++j) products[j] = inline_dot(x, lines[j].data);
  } else {
    for (int j = 0; j < Count; ++j) products[j] = inline_dot(x, lines[j].data);
  }
}

template <class Scalar>
MINTY_DETAIL_OUTLINE bool all_finite(const Scalar* values, int count) {
  for (int i = 0; i < count; ++i) {
    if (!is_finite(values[i])) return false;
  }
  return true;
}

template <class Scalar, int Count, int Length>
bool all_finite(const Lines<Scalar, Count, Length>& lines) {
  for (int j = 0; j < Count; ++j) {
    if (!all_finite(lines[j].data, Length)) return false;
  }
  return true;
}

// Loops that serve every length, where flash matters more than time.

template <class Scalar>
MINTY_DETAIL_KERNEL Scalar loop_dot(const Scalar* a, const Scalar* b, int count) {
  Scalar sum = 0;
  for (int i = 0; i < count; ++i) sum += a[i] * b[i];
  return sum;
}

template <class Scalar>
MINTY_DETAIL_KERNEL void loop_add_scaled(Scalar* y, Scalar factor, const Scalar* x, int count) {
  for (int i = 0; i < count; ++i) y[i] += factor * x[i];
}

/// The sum of |a_i b_i|.
template <class Scalar>
MINTY_DETAIL_KERNEL Scalar dot_magnitude(const Scalar* a, const Scalar* b, int count) {
  Scalar sum = 0;
  for (int i = 0; i < count; ++i) sum += magnitude(a[i] * b[i]);
  return sum;
}

/// Replaces a symmetric matrix L L^T by the rows of L^-1; `line(i)` points to row i. False if, to
/// rounding, it is not positive definite. The test is the same in all units.
///
/// This is a second Cholesky's method because it works in place. An LqGame of 60 variables would
/// need 14.9 kB of stack in float for a Cholesky beside its matrix.
template <class Scalar, int N, class Line>
MINTY_DETAIL_OUTLINE bool invert_root(const Line& line) {
  for (int i = 0; i < N; ++i) {
    Scalar* const own = line(i);
    Array<Scalar, N> row{};  // of L
    for (int j = 0; j < i; ++j) row[j] = loop_dot(line(j), own, j + 1);
    const Scalar pivot = own[i] - loop_dot(row.data, row.data, i);
    if (!is_finite(pivot) || pivot <= short_sum_rounding<Scalar> * magnitude(own[i])) return false;
    for (int j = 0; j < N; ++j) own[j] = 0;
    own[i] = 1 / root(pivot);
    for (int j = 0; j < i; ++j) loop_add_scaled(own, -own[i] * row[j], line(j), j + 1);
  }
  return true;
}

template <class Scalar, int N>
bool invert_root(Lines<Scalar, N, N>& matrix) {
  return invert_root<Scalar, N>([&matrix](int i) { return matrix[i].data; });
}

/// Inverts in place, by Gauss-Jordan steps with row pivoting. False if the matrix is singular to
/// rounding. The diagonal sets the scales, so that the choice of pivots is the same in all units.
template <class Scalar, int N>
MINTY_DETAIL_OUTLINE bool invert(Lines<Scalar, N, N>& matrix) {
  Array<Scalar, N> scale;
  for (int i = 0; i < N; ++i) scale[i] = matrix[i][i] != 0 ? 1 / root(magnitude(matrix[i][i])) : 1;
  Lines<Scalar, N, 2 * N> rows{};
  for (int i = 0; i < N; ++i) {
    for (int j = 0; j < N; ++j) rows[i][j] = scale[i] * matrix[i][j] * scale[j];
    rows[i][N + i] = scale[i];
  }
  for (int j = 0; j < N; ++j) {
    int best = j;
    for (int i = j + 1; i < N; ++i) {
      if (magnitude(rows[i][j]) > magnitude(rows[best][j])) best = i;
    }
    const Scalar pivot = rows[best][j];
    if (!is_finite(pivot) || magnitude(pivot) <= solve_rounding<Scalar>) return false;
    Array<Scalar, 2 * N> unit{};
    loop_add_scaled(unit.data, 1 / pivot, rows[best].data, 2 * N);
    rows[best] = rows[j];
    for (int i = 0; i < N; ++i) loop_add_scaled(rows[i].data, -rows[i][j], unit.data, 2 * N);
    rows[j] = unit;
  }
  for (int i = 0; i < N; ++i) {
    for (int j = 0; j < N; ++j) matrix[i][j] = scale[i] * rows[i][N + j];
  }
  return true;
}

}  // namespace minty::detail
