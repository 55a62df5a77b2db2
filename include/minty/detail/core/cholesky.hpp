// Cholesky's factorisation of a symmetric positive definite matrix, L L^T, a column at a time.
#pragma once

#include "minty/detail/core/chunks.hpp"

namespace minty::detail {

/// Whether mirrored entries differ by no more than this share of their diagonals' geometric mean.
template <int N, class Scalar>
EIGEN_ALWAYS_INLINE bool is_symmetric(const Scalar* entries, Scalar share, int size = N) {
  Array<Scalar, N> scale;
  for (int j = 0; j < size; ++j) {
    scale[j] = root(share * magnitude(entries[j * size + j]));
    for (int i = 0; i < j; ++i) {
      // Bits compare as magnitudes do, and NaN as the largest.
      const Scalar gap = entries[j * size + i] - entries[i * size + j];
      if (magnitude_bits(gap) > magnitude_bits(scale[i] * scale[j])) return false;
    }
  }
  return true;
}

template <class Scalar, int N>
class Cholesky {
 public:
  using Vec = Array<Scalar, N>;

  /// Takes column j, after those before it. A pivot that is not above `least` gives false, and a
  /// unit column stands in.
  bool extend(int j, const Scalar* column, Scalar least) {
    return is_small ? extend_in_little_flash(j, column, least) : extend_quickly(j, column, least);
  }

  /// The same, for a matrix that is diagonal and positive.
  void extend_diagonally(int j, Scalar entry) {
    band_ = 0;
    set_zero(line_[j]);
    set_pivot(j, entry);
  }

  /// v becomes L^-1 v.
  MINTY_DETAIL_HOT void whiten(Vec& v) const {
    if (band_ == 0) return scale(v);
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
    scale(v);
  }

  /// v becomes L^-T v.
  MINTY_DETAIL_HOT void restore(Vec& v) const {
    scale(v);
    if (band_ == 0) return;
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
      const int end = smaller(N, j + 1 + band_);
      Scalar share = v[j];
      for (int i = j + 1; i < end; ++i) share += line_[j][i] * v[i];
      share *= pivot(j);
      sum[j] += share;
      for (int i = j + 1; i < end; ++i) sum[i] += share * line_[j][i];
    }
  }

  Scalar pivot(int j) const { return line_[j][j]; }
  /// Of L, on or below its diagonal.
  Scalar entry(int i, int j) const { return (i == j ? 1 : line_[j][i]) / per_root_[j]; }
  /// For each variable, a length in which the matrix is about 1.
  const Vec* units() const { return &per_root_; }

  /// About the most by which L^-1 lengthens a vector.
  Scalar compliance() const { return largest_magnitude(per_root_); }

 private:
  /// A block of a column stays in registers while others are taken from it.
  static constexpr int block = chunk_for(N);
  static constexpr int whole = N / block * block;

  static constexpr bool is_small = !favour_speed && N <= 12;

  MINTY_DETAIL_KERNEL void scale(Vec& v) const {
    if constexpr (favour_speed) view(v).array() *= view(per_root_).array();
    MINTY_DETAIL_UNROLL
    for (int j = 0; j < (favour_speed ? 0 : N); ++j) v[j] *= per_root_[j];
  }

  void set_pivot(int j, Scalar pivot) {
    line_[j][j] = pivot;
    per_root_[j] = 1 / root(pivot);
  }

  /// The same sums as below, entry by entry: 200 bytes on a Cortex-M4F, where those take 768.
  MINTY_DETAIL_OUTLINE bool extend_in_little_flash(int j, const Scalar* column, Scalar least) {
    band_ = j;
    Scalar inverse = 0;
    for (int i = j; i < N; ++i) {
      Scalar rest = column[i];
      for (int k = 0; k < j; ++k) rest -= line_[j][k] * line_[k][k] * line_[k][i];
      if (i == j && rest > least) inverse = 1 / rest;
      line_[i][j] = line_[j][i] = inverse * rest;
      if (i == j) set_pivot(j, rest > least ? rest : 1);
    }
    return inverse > 0;
  }

  MINTY_DETAIL_HOT bool extend_quickly(int j, const Scalar* column, Scalar least) {
    int first = 0;  // L keeps the leading zeros of each row
    while (first < j && line_[j][first] == 0) ++first;
    band_ = j == 0 ? 0 : larger(band_, j - first);
    Scalar rest = 0;
    for_chunks<N>(j / block, [&](int start, auto width) {
      auto part = load<width>(&column[start]);
      for (int k = first; k < j; ++k)
        inline_add_scaled(part, -line_[j][k] * line_[k][k], &line_[k][start]);
      if (start <= j) rest = part[j - start];
      const Scalar inverse = rest > least ? 1 / rest : 0;
      if (start > j) {
        part = scaled(inverse, part);
        store(&line_[j][start], part);
        for (int i = 0; i < width; ++i) line_[start + i][j] = part[i];
        return;
      }
      for (int i = j + 1; i < start + width; ++i)
        line_[i][j] = line_[j][i] = inverse * part[i - start];
    });
    set_pivot(j, rest > least ? rest : 1);
    return rest > least;
  }

  template <int Count>
  EIGEN_ALWAYS_INLINE void subtract(Array<Scalar, Count>& part, int start, int first, int last,
                                    const Scalar* weights) const {
    for (int k = first; k < last; ++k) inline_add_scaled(part, -weights[k], &line_[k][start]);
  }

  /// L is kept with a unit diagonal, so that no step waits for a root. Line j has its row j, its
  /// pivot and its column j, so both solves run along it.
  Columns<Scalar, N> line_;
  int band_;      // no entry is further from the diagonal
  Vec per_root_;  // of the pivot
};

}  // namespace minty::detail
