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
    band_ = j == 0 ? 0 : larger(band_, j - first);
    Scalar pivot = 0;
    for_chunks<N>(j / block, [&](int start, auto width) {
      auto part = load<width>(&column[start]);
      for (int k = first; k < j; ++k)
        inline_add_scaled(part, -line_[j][k] * pivot_[k], &line_[k][start]);
      if (start <= j) pivot = part[j - start];
      const Scalar inverse = pivot > least ? 1 / pivot : 0;
      if (start > j) {
        part = scaled(inverse, part);
        store(&line_[j][start], part);
        for (int i = 0; i < width; ++i) line_[start + i][j] = part[i];
        return;
      }
      for (int i = j + 1; i < start + width; ++i)
        line_[i][j] = line_[j][i] = inverse * part[i - start];
    });
    pivot_[j] = pivot > least ? pivot : 1;
    line_[j][j] = 0;
    per_root_[j] = 1 / root(pivot_[j]);
    return pivot > least;
  }

  /// v becomes L^-1 v.
  MINTY_DETAIL_HOT void whiten(Vec& v) const {
    int first = 0;
    while (first < N - 1 && v[first] == 0) ++first;
    for_chunks<N>(first / block, [&](int start, auto width) {
      auto part = load<width>(&v[start]);
      subtract(part, start, larger(first, start - band_), start, v.data);
      MINTY_DETAIL_UNROLL_FOR_SPEED
      for (int k = 0; k < decltype(width)::value; ++k) {
        MINTY_DETAIL_UNROLL_FOR_SPEED
        for (int i = k + 1; i < decltype(width)::value; ++i)
          part[i] -= part[k] * line_[start + k][start + i];
      }
      store(&v[start], part);
    });
    v = product(v, per_root_);
  }

  /// v becomes L^-T v.
  MINTY_DETAIL_HOT void restore(Vec& v) const {
    v = product(v, per_root_);
    const auto solve = [&](int start, auto width) {
      auto part = load<width>(&v[start]);
      subtract(part, start, start + width, smaller(N, start + width + band_), v.data);
      MINTY_DETAIL_UNROLL_FOR_SPEED
      for (int k = decltype(width)::value - 1; k >= 0; --k) {
        MINTY_DETAIL_UNROLL_FOR_SPEED
        for (int i = 0; i < k; ++i) part[i] -= part[k] * line_[start + k][start + i];
      }
      store(&v[start], part);
    };
    if constexpr (whole < N) solve(whole, Width<N - whole>{});
    for (int start = whole - block; start >= 0; start -= block) solve(start, Width<block>{});
  }

  /// sum += L L^T v
  void add_image(const Vec& v, Vec& sum) const {
    for (int j = 0; j < N; ++j) {
      Scalar share = v[j];
      for (int i = j + 1; i < N; ++i) share += line_[j][i] * v[i];
      share *= pivot_[j];
      sum[j] += share;
      for (int i = j + 1; i < N; ++i) sum[i] += share * line_[j][i];
    }
  }

  /// About the most by which L^-1 lengthens a vector.
  Scalar compliance() const { return largest_magnitude(per_root_); }

 private:
  /// A block of a column stays in registers while others are taken from it.
  static constexpr int block = chunk_for(N);
  static constexpr int whole = N / block * block;

  template <int Count>
  EIGEN_ALWAYS_INLINE void subtract(Array<Scalar, Count>& part, int start, int first, int last,
                                    const Scalar* weights) const {
    for (int k = first; k < last; ++k) inline_add_scaled(part, -weights[k], &line_[k][start]);
  }

  /// L is kept with a unit diagonal, so that no step waits for a root. Line j has its row j, and
  /// then its column j, so both solves run along it.
  Columns<Scalar, N> line_;
  int band_;  // no entry is further from the diagonal
  Vec pivot_;
  Vec per_root_;  // of the pivot
};

}  // namespace minty::detail
