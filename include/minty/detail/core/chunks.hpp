// Kernels on long vectors of which only a leading part is in use. They take a chunk at a time,
// which stays in registers, so they may touch the rest of the last chunk.
#pragma once

#include "minty/detail/core/matrix.hpp"

namespace minty::detail {

/// The chunk that wastes the least of a vector's length.
constexpr int chunk_for(int length) {
  if (favour_speed || length <= 12) return smaller(length, favour_speed ? 8 : 12);
  int best = 8;
  for (const int chunk : {10, 12, 9, 11}) {
    if ((chunk - length % chunk) % chunk < (best - length % best) % best) best = chunk;
  }
  return best;
}

/// For a kernel that holds two vectors.
constexpr int half_chunk_for(int length) {
  const int chunk = chunk_for(length);
  return chunk % 2 == 0 ? chunk / 2 : (chunk % 3 == 0 ? 3 : 1);
}

/// A length made up to whole chunks.
constexpr int in_chunks(int length) {
  return (length + chunk_for(length) - 1) / chunk_for(length) * chunk_for(length);
}

template <int Count>
using Width = std::integral_constant<int, Count>;

/// Calls work(start, width) for the chunks of a vector of any length, from number `first` on.
template <int N, class Work>
EIGEN_ALWAYS_INLINE void for_chunks(int first, const Work& work) {
  constexpr int chunk = chunk_for(N);
  constexpr int whole = N / chunk * chunk;
  for (int start = first * chunk; start < whole; start += chunk) work(start, Width<chunk>{});
  if constexpr (whole < N) work(whole, Width<N - whole>{});
}

/// sum += sign times the first `count` lines, each times its weight.
template <class Scalar, int N>
MINTY_DETAIL_KERNEL void add_lines(Array<Scalar, N>& sum, Scalar sign,
                                   const Array<Scalar, N>* lines, int count,
                                   const Scalar* weights) {
  if constexpr (favour_speed) {
    for_chunks<N>(0, [&](int start, auto width) {
      auto part = load<width>(&sum[start]);
      for (int j = 0; j < count; ++j) inline_add_scaled(part, sign * weights[j], &lines[j][start]);
      store(&sum[start], part);
    });
  } else {
    for (int j = 0; j < count; ++j) add_scaled(sum, sign * weights[j], lines[j]);
  }
}

/// Says of each chunk that every line may have entries there.
struct FullLines {
  constexpr int operator[](int /*chunk*/) const { return 0; }
};

/// products[j] += lines[j] . x, for the first `count` lines. Those before first_line[c] are zero in
/// chunk c.
template <class Scalar, int N, class First = FullLines>
MINTY_DETAIL_HOT void add_leading_dots(Scalar* products, const Array<Scalar, N>* lines, int count,
                                       const Array<Scalar, N>& x, int used,
                                       const First& first_line = {}) {
  constexpr int chunk = chunk_for(N);
  static_assert(N % chunk == 0);
  for (int c = 0, first = 0; first < used; ++c, first += chunk) {
    const Array<Scalar, chunk> part = load<chunk>(&x[first]);
    for (int j = first_line[c]; j < count; ++j) products[j] += inline_dot(part, &lines[j][first]);
  }
}

/// sum -= the same lines, each times its weight.
template <class Scalar, int N, class First>
MINTY_DETAIL_HOT void subtract_leading(Array<Scalar, N>& sum, const Array<Scalar, N>* lines,
                                       int count, const Scalar* weights, int used,
                                       const First& first_line) {
  constexpr int chunk = chunk_for(N);
  static_assert(N % chunk == 0);
  for (int c = 0, first = 0; first < used; ++c, first += chunk) {
    Array<Scalar, chunk> part = load<chunk>(&sum[first]);
    for (int j = first_line[c]; j < count; ++j)
      inline_add_scaled(part, -weights[j], &lines[j][first]);
    store(&sum[first], part);
  }
}

/// y += factor x
template <class Scalar, int N>
MINTY_DETAIL_KERNEL void add_leading(Array<Scalar, N>& y, Scalar factor, const Array<Scalar, N>& x,
                                     int used) {
  constexpr int chunk = chunk_for(N);
  static_assert(N % chunk == 0);
  for (int first = 0; first < used; first += chunk) {
    Array<Scalar, chunk> part = load<chunk>(&y[first]);
    inline_add_scaled(part, factor, &x[first]);
    store(&y[first], part);
  }
}

/// x . x
template <class Scalar, int N>
MINTY_DETAIL_KERNEL Scalar leading_square(const Array<Scalar, N>& x, int used) {
  constexpr int chunk = chunk_for(N);
  Scalar sum = 0;
  for (int first = 0; first < used; first += chunk)
    sum += inline_dot(load<chunk>(&x[first]), &x[first]);
  return sum;
}

/// y = factor x
template <class Scalar, int N>
MINTY_DETAIL_KERNEL void set_leading(Array<Scalar, N>& y, Scalar factor, const Array<Scalar, N>& x,
                                     int used) {
  constexpr int chunk = chunk_for(N);
  for (int first = 0; first < used; first += chunk) {
    MINTY_DETAIL_UNROLL
    for (int i = first; i < first + chunk; ++i) y[i] = factor * x[i];
  }
}

}  // namespace minty::detail
