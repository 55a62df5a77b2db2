// Plain fixed-size storage and the kernels on it. Eigen's matrices have no constexpr constructor,
// so a solver that held them would need a guard when static; Eigen does the SIMD through maps.
#pragma once

#include "minty/detail/core/scalar.hpp"
#include "minty/types.hpp"

namespace minty::detail {

template <class T, int N>
struct Array {
  T data[static_cast<unsigned>(larger(N, 1))];

  constexpr T& operator[](int i) { return data[i]; }
  constexpr const T& operator[](int i) const { return data[i]; }
};

/// A square matrix, column by column.
template <class Scalar, int N>
using Columns = Array<Array<Scalar, N>, N>;

template <class Scalar, int N>
Eigen::Map<Vector<Scalar, N>> view(Array<Scalar, N>& a) {
  return Eigen::Map<Vector<Scalar, N>>(a.data);
}
template <class Scalar, int N>
Eigen::Map<const Vector<Scalar, N>> view(const Array<Scalar, N>& a) {
  return Eigen::Map<const Vector<Scalar, N>>(a.data);
}

template <class Scalar, int N>
Vector<Scalar, N> to_vector(const Array<Scalar, N>& a) {
  Vector<Scalar, N> vector;
  std::memcpy(vector.data(), a.data, sizeof a.data);
  return vector;
}

template <class Scalar, int N>
Array<Scalar, N> to_array(const Vector<Scalar, N>& vector) {
  Array<Scalar, N> a;
  std::memcpy(a.data, vector.data(), sizeof a.data);
  return a;
}

/// A square matrix as it lies in Columns, which is a copy if Eigen defaults to row-major storage.
template <class Scalar, int N>
decltype(auto) by_columns(const Matrix<Scalar, N>& matrix) {
  if constexpr (Matrix<Scalar, N>::IsRowMajor && N > 1) {
    return Eigen::Matrix<Scalar, N, N, Eigen::ColMajor>(matrix);
  } else {
    return (matrix);
  }
}

/// to = from, in a third of the flash that an inline copy takes.
template <class Scalar, int N>
MINTY_DETAIL_KERNEL void copy(Array<Scalar, N>& to, const Array<Scalar, N>& from) {
  to = from;
}

/// a = {}, which would call a memset that goes byte by byte.
template <class Scalar, int N>
MINTY_DETAIL_KERNEL void set_zero(Array<Scalar, N>& a) {
  MINTY_DETAIL_UNROLL
  for (int i = 0; i < N; ++i) a[i] = 0;
}

template <int N, class Scalar>
MINTY_DETAIL_KERNEL Scalar dot(const Scalar* a, const Scalar* b) {
#ifdef EIGEN_VECTORIZE
  using Map = Eigen::Map<const Vector<Scalar, N>>;
  return Map(a).dot(Map(b));
#else
  // A chain fuses every product; Eigen's tree would not.
  Scalar sum = a[0] * b[0];
  MINTY_DETAIL_UNROLL
  for (int i = 1; i < N; ++i) sum += a[i] * b[i];
  return sum;
#endif
}

/// y += factor x
template <int N, class Scalar>
MINTY_DETAIL_KERNEL void add_scaled(Scalar* y, Scalar factor, const Scalar* x) {
#ifdef EIGEN_VECTORIZE
  constexpr int block = 8;  // compilers inline Eigen's loop for this much, but not for much more
  MINTY_DETAIL_UNROLL
  for (int i = 0; i + block <= N; i += block) {
    Eigen::Map<Vector<Scalar, block>>(y + i) +=
        factor * Eigen::Map<const Vector<Scalar, block>>(x + i);
  }
  if constexpr (constexpr int rest = N % block; rest > 0) {
    Eigen::Map<Vector<Scalar, rest>>(y + N - rest) +=
        factor * Eigen::Map<const Vector<Scalar, rest>>(x + N - rest);
  }
#else
  MINTY_DETAIL_UNROLL
  for (int i = 0; i < N; ++i) y[i] += factor * x[i];
#endif
}

/// y = factor x
template <int N, class Scalar>
MINTY_DETAIL_KERNEL void set_scaled(Scalar* y, Scalar factor, const Scalar* x) {
#ifdef EIGEN_VECTORIZE
  Eigen::Map<Vector<Scalar, N>>{y} = factor * Eigen::Map<const Vector<Scalar, N>>(x);
#else
  for (int i = 0; i < N; ++i) y[i] = factor * x[i];
#endif
}

template <class Scalar, int N>
EIGEN_ALWAYS_INLINE Scalar dot(const Array<Scalar, N>& a, const Array<Scalar, N>& b) {
  return dot<N>(a.data, b.data);
}

template <class Scalar, int N>
EIGEN_ALWAYS_INLINE void add_scaled(Array<Scalar, N>& y, Scalar factor, const Array<Scalar, N>& x) {
  add_scaled<N>(y.data, factor, x.data);
}

/// A vector this short stays in the registers of a small floating-point unit.
constexpr bool fits_registers(int length) { return !favour_speed && length <= 16; }

/// add_scaled without the call.
template <class Scalar, int N>
EIGEN_ALWAYS_INLINE void inline_add_scaled(Array<Scalar, N>& y, Scalar factor, const Scalar* x) {
  if constexpr (favour_speed && N >= 2) return add_scaled<N>(y.data, factor, x);
  MINTY_DETAIL_UNROLL
  for (int i = 0; i < N; ++i) y[i] += factor * x[i];
}

/// Whichever of the two suits a y of this length.
template <class Scalar, int N>
EIGEN_ALWAYS_INLINE void add_scaled_in_place(Array<Scalar, N>& y, Scalar factor,
                                             const Array<Scalar, N>& x) {
  fits_registers(N) ? inline_add_scaled(y, factor, x.data) : add_scaled(y, factor, x);
}

template <class Scalar, int N>
EIGEN_ALWAYS_INLINE Array<Scalar, N> scaled(Scalar factor, const Array<Scalar, N>& a) {
  Array<Scalar, N> result;
  set_scaled<N>(result.data, factor, a.data);
  return result;
}

template <class Scalar, int N>
MINTY_DETAIL_KERNEL Array<Scalar, N> difference(const Array<Scalar, N>& a,
                                                const Array<Scalar, N>& b) {
  Array<Scalar, N> result;
  for (int i = 0; i < N; ++i) result[i] = a[i] - b[i];
  return result;
}

/// Entry by entry.
template <class Scalar, int N>
MINTY_DETAIL_KERNEL Array<Scalar, N> product(const Array<Scalar, N>& a, const Array<Scalar, N>& b) {
  Array<Scalar, N> result;
  for (int i = 0; i < N; ++i) result[i] = a[i] * b[i];
  return result;
}

template <class Scalar, int N>
MINTY_DETAIL_KERNEL Array<Scalar, N> quotient(const Array<Scalar, N>& a,
                                              const Array<Scalar, N>& b) {
  Array<Scalar, N> result;
  for (int i = 0; i < N; ++i) result[i] = a[i] / b[i];
  return result;
}

/// sum += matrix x, for a matrix stored column by column.
template <class Scalar, int N>
MINTY_DETAIL_KERNEL void add_product(Array<Scalar, N>& sum, const Columns<Scalar, N>& matrix,
                                     const Array<Scalar, N>& x) {
  Array<Scalar, N> local = sum;  // cannot alias, so it stays in registers
  for (int j = 0; j < N; ++j) add_scaled_in_place(local, x[j], matrix[j]);
  sum = local;
}

template <class Scalar, int N>
MINTY_DETAIL_KERNEL Scalar largest_magnitude(const Array<Scalar, N>& a) {
#ifdef EIGEN_VECTORIZE
  return view(a).cwiseAbs().maxCoeff();
#else
  Scalar largest = 0;
  for (int i = 0; i < N; ++i) largest = larger(largest, magnitude(a[i]));
  return largest;
#endif
}

/// The sum of |a_i b_i|, which bounds the rounding of a . b.
template <class Scalar, int N>
MINTY_DETAIL_KERNEL Scalar dot_magnitude(const Array<Scalar, N>& a, const Array<Scalar, N>& b) {
#ifdef EIGEN_VECTORIZE
  return view(a).cwiseProduct(view(b)).cwiseAbs().sum();
#else
  Scalar sum = 0;
  for (int i = 0; i < N; ++i) sum += magnitude(a[i] * b[i]);
  return sum;
#endif
}

template <class Scalar, int N>
MINTY_DETAIL_KERNEL Array<Scalar, N> clamped(const Array<Scalar, N>& a,
                                             const Array<Scalar, N>& lower,
                                             const Array<Scalar, N>& upper) {
  Array<Scalar, N> result;
  for (int i = 0; i < N; ++i) result[i] = smaller(larger(a[i], lower[i]), upper[i]);
  return result;
}

template <class Scalar, int N>
MINTY_DETAIL_KERNEL bool all_finite(const Array<Scalar, N>& a) {
  using Bits = typename Precision<Scalar>::Bits;
  Bits borrow = 0;  // its top bit is set by any entry from `huge` up
  for (int i = 0; i < N; ++i) borrow |= Precision<Scalar>::huge_bits - 1 - magnitude_bits(a[i]);
  return (borrow >> (8 * sizeof(Bits) - 1)) == 0;
}

template <class Scalar, int N>
MINTY_DETAIL_KERNEL bool same(const Array<Scalar, N>& a, const Array<Scalar, N>& b) {
  for (int i = 0; i < N; ++i) {
    if (a[i] != b[i]) return false;
  }
  return true;
}

/// Without a branch for each entry.
template <class Scalar, int N>
MINTY_DETAIL_KERNEL bool same_bits(const Array<Scalar, N>& a, const Array<Scalar, N>& b) {
  typename Precision<Scalar>::Bits changed = 0;
  for (int i = 0; i < N; ++i) changed |= bits_of(a[i]) ^ bits_of(b[i]);
  return changed == 0;
}

/// Whether a matrix has the very bits of these entries. A small C library's memcmp is slow.
template <class Scalar, int N>
MINTY_DETAIL_KERNEL bool same_bits(const Columns<Scalar, N>& matrix, const Scalar* entries) {
  // NOLINTNEXTLINE(bugprone-suspicious-memory-comparison): equal bits are what is asked
  if (favour_speed) return std::memcmp(&matrix, entries, sizeof matrix) == 0;
  typename Precision<Scalar>::Bits changed = 0;
  for (int j = 0; changed == 0 && j < N; ++j) {
    MINTY_DETAIL_UNROLL
    for (int i = 0; i < N; ++i) changed |= bits_of(matrix[j][i]) ^ bits_of(entries[j * N + i]);
  }
  return changed == 0;
}

template <class Scalar, int N>
MINTY_DETAIL_OUTLINE Scalar rescaled_norm(const Array<Scalar, N>& a) {
  const Scalar largest = largest_magnitude(a);
  if (largest < (std::numeric_limits<Scalar>::min)()) return largest;
  const Array<Scalar, N> unit = scaled(1 / largest, a);
  return largest * root(dot(unit, unit));
}

/// The Euclidean norm, safe from overflow and underflow of the squares.
template <class Scalar, int N>
MINTY_DETAIL_KERNEL Scalar norm(const Array<Scalar, N>& a) {
  const Scalar squares = dot(a, a);
  return is_finite(squares) && squares > 1 / huge<Scalar> ? root(squares) : rescaled_norm(a);
}

/// Scales a to length 1 and returns the factor. A vector too short for that stays short.
template <class Scalar, int N>
MINTY_DETAIL_KERNEL Scalar normalise(Array<Scalar, N>& a) {
  const Scalar factor = 1 / larger(norm(a), 1 / huge<Scalar>);
  for (int i = 0; i < N; ++i) a[i] *= factor;
  return factor;
}

/// The same to within a factor of the root of 2, by a power of two, which rounds nothing.
template <class Scalar, int N>
Scalar normalise_exactly(Array<Scalar, N>& a) {
  const Scalar length = larger(norm(a) * static_cast<Scalar>(1.4142), 1 / huge<Scalar>);
  const Scalar factor = 1 / power_of_two_below(length);
  set_scaled<N>(a.data, factor, a.data);
  return factor;
}

/// Numbers a little above 1, in no simple ratio.
template <class Scalar, int K>
constexpr Array<Scalar, K> irregular_rates() {
  Array<Scalar, K> rates{};
  std::uint32_t state = 1;
  for (int i = 0; i < K; ++i) {
    state = state * 1664525U + 1013904223U;
    rates[i] = 1 + static_cast<Scalar>(state >> 8U) / (1U << 26U);
  }
  return rates;
}

/// Numbers between -1 and 1 with no pattern, and others for each seed.
template <class Scalar, int N>
MINTY_DETAIL_OUTLINE constexpr Array<Scalar, N> scattered(int seed) {
  Array<Scalar, N> result{};
  auto state = static_cast<std::uint32_t>(seed) * 2654435761U;
  for (int i = 0; i < N; ++i) {
    state = state * 1664525U + 1013904223U;
    result[i] = static_cast<Scalar>(state >> 8U) / (1U << 23U) - 1;
  }
  return result;
}

}  // namespace minty::detail
