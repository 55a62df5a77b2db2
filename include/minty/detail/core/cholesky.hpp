// A symmetric positive definite matrix as L L^T, built a column at a time.
#pragma once

#include "minty/detail/core/chunks.hpp"

namespace minty::detail {

template <class Scalar, int N>
class Cholesky {
 public:
  using Vec = Array<Scalar, N>;

  /// Takes column j, after those before it. A pivot that is not above `least` gives false, and a
  /// unit column stands in.
  MINTY_DETAIL_HOT bool extend(int j, const Vec& column, Scalar least) {
    int first = 0;  // L keeps the leading zeros of each row
    while (first < j && line_[j][first] == 0) ++first;
    Vec rest = column;
    for_chunks<N>(j / block, [&](int start, auto width) {
      auto part = load<width>(&rest[start]);
      subtract(part, start, first, j, line_[j].data);
      store(&rest[start], part);
    });
    const bool sound = rest[j] > least;
    const Scalar inverse = sound ? 1 / root(rest[j]) : 0;
    line_[j][j] = sound ? inverse : 1;
    for (int i = j + 1; i < N; ++i) line_[i][j] = line_[j][i] = inverse * rest[i];
    return sound;
  }

  /// v becomes L^-1 v.
  MINTY_DETAIL_HOT void whiten(Vec& v) const {
    int first = 0;
    while (first < N - 1 && v[first] == 0) ++first;
    for_chunks<N>(first / block, [&](int start, auto width) {
      auto part = load<width>(&v[start]);
      subtract(part, start, first, start, v.data);
      MINTY_DETAIL_UNROLL_FOR_SPEED
      for (int k = 0; k < decltype(width)::value; ++k) {
        const Scalar* line = &line_[start + k][start];
        part[k] *= line[k];
        MINTY_DETAIL_UNROLL_FOR_SPEED
        for (int i = k + 1; i < decltype(width)::value; ++i) part[i] -= part[k] * line[i];
      }
      store(&v[start], part);
    });
  }

  /// v becomes L^-T v.
  MINTY_DETAIL_HOT void restore(Vec& v) const {
    const auto solve = [&](int start, auto width) {
      auto part = load<width>(&v[start]);
      subtract(part, start, start + width, N, v.data);
      MINTY_DETAIL_UNROLL_FOR_SPEED
      for (int k = decltype(width)::value - 1; k >= 0; --k) {
        const Scalar* line = &line_[start + k][start];
        part[k] *= line[k];
        MINTY_DETAIL_UNROLL_FOR_SPEED
        for (int i = 0; i < k; ++i) part[i] -= part[k] * line[i];
      }
      store(&v[start], part);
    };
    if constexpr (whole < N) solve(whole, Width<N - whole>{});
    for (int start = whole - block; start >= 0; start -= block) solve(start, Width<block>{});
  }

  /// sum += L L^T v
  void add_image(const Vec& v, Vec& sum) const {
    for (int j = 0; j < N; ++j) {
      Scalar share = v[j] / line_[j][j];
      for (int i = j + 1; i < N; ++i) share += line_[j][i] * v[i];
      sum[j] += share / line_[j][j];
      for (int i = j + 1; i < N; ++i) sum[i] += share * line_[j][i];
    }
  }

  /// About the most by which L^-1 lengthens a vector.
  Scalar compliance() const {
    Scalar most = 0;
    for (int j = 0; j < N; ++j) most = larger(most, line_[j][j]);
    return most;
  }

 private:
  /// A block of a column stays in registers while others are taken from it.
  static constexpr int block = chunk_for(N);
  static constexpr int whole = N / block * block;

  template <int Count>
  EIGEN_ALWAYS_INLINE void subtract(Array<Scalar, Count>& part, int start, int first, int last,
                                    const Scalar* weights) const {
    for (int k = first; k < last; ++k) inline_add_scaled(part, -weights[k], &line_[k][start]);
  }

  /// Line j has row j of L, one over its diagonal, and then column j, so both solves run along it.
  Columns<Scalar, N> line_;
};

}  // namespace minty::detail
