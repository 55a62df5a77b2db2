// The factorisation A = Q R of at most Capacity independent columns of length 1, updated by
// Gram-Schmidt as one is appended and by Givens rotations as one is removed. Q is orthonormal, so
// nothing squares the conditioning of nearly parallel columns.
//
// Gram-Schmidt, unlike reflections, rounds alike in coordinates that are alike. Algorithm F
// magnifies any asymmetry, and would take twice the iterations on a symmetric problem.
#pragma once

#include "minty/detail/core/chunks.hpp"

namespace minty::detail {

/// With `UsedInPart` the columns are long, in whole chunks, and zero beyond their leading entries.
template <class Scalar, int N, int Capacity, bool UsedInPart>
class UpdatedQr {
 public:
  using Vec = Array<Scalar, N>;
  /// One number for each column.
  using Shares = Array<Scalar, Capacity>;

  /// The vector Q along + beyond, with `beyond` orthogonal to Q.
  struct Split {
    Shares along;
    Vec beyond;
  };

  int size() const { return size_; }
  /// Rotations of Q since it was empty; each adds a rounding error.
  int removals() const { return removals_; }

  /// The sine of the angle between a column and those before it.
  Scalar sine(int position) const { return column(position)[position]; }

  void clear() {
    size_ = removals_ = 0;
    if constexpr (UsedInPart) used_ = 0;
  }

  /// Each sets at least the first size() entries. A short vector takes less code whole.
  EIGEN_ALWAYS_INLINE void clear(Shares& v) const {
    if constexpr (is_short) return set_zero(v);
    for (int i = 0; i < size_; ++i) v[i] = 0;
  }
  EIGEN_ALWAYS_INLINE void assign(Shares& to, const Shares& from) const {
    if constexpr (is_short) return copy(to, from);
    for (int i = 0; i < size_; ++i) to[i] = from[i];
  }

  /// The next column has this many leading entries that may not be zero.
  void reach([[maybe_unused]] int used) {
    if constexpr (UsedInPart) used_ = larger(used_, used);
  }

  /// Splits what is in `beyond`, which has length 1, and returns the square of what is left. By
  /// Kahan and Parlett's rule, a second pass is needed only where much cancels.
  MINTY_DETAIL_SHARED Scalar split(Split& parts) const {
    Scalar left = 0;
    for (int pass = 0; pass < 2 && most_cancelled * left < 1; ++pass) {
      orthogonalise(parts.beyond, parts.along);
      left = square_of(parts.beyond);
    }
    return left;
  }

  /// Moves the part of v that lies along Q into `along`.
  MINTY_DETAIL_SHARED void orthogonalise(Vec& v, Shares& along) const {
    Shares shares;
    if constexpr (UsedInPart) {
      clear(shares);
      add_leading_dots(shares.data, basis_.data, size_, v, used_);
      for (int i = 0; i < size_; ++i) along[i] += shares[i];
    } else {
      for (int i = 0; i < size_; ++i) along[i] += shares[i] = dot(basis_[i], v);
    }
    subtract(v, shares);
  }

  /// v -= Q along
  EIGEN_ALWAYS_INLINE void subtract(Vec& v, const Shares& along) const {
    if constexpr (UsedInPart) {
      subtract_leading(v, basis_.data, size_, along.data, used_);
    } else {
      add_lines(v, Scalar{-1}, basis_.data, size_, along.data);
    }
  }

  /// v -= factor other
  EIGEN_ALWAYS_INLINE void subtract(Vec& v, Scalar factor, const Vec& other) const {
    if constexpr (UsedInPart) {
      subtract_leading(v, &other, 1, &factor, used_);
    } else {
      add_scaled(v, -factor, other);
    }
  }

  EIGEN_ALWAYS_INLINE Scalar square_of(const Vec& v) const {
    if constexpr (UsedInPart) return leading_dot(v, v, used_);
    return dot(v, v);
  }

  /// Replaces the first size() entries of v by R^-1 v.
  MINTY_DETAIL_SHARED void solve(Shares& v) const {
    for (int j = size_ - 1; j >= 0; --j) {
      const Scalar* entries = column(j);
      // With the division apart, the next one need not wait for this.
      const Scalar value = favour_speed ? v[j] * (1 / entries[j]) : v[j] / entries[j];
      v[j] = value;
      int i = 0;
      for (; is_unrolled && i + 4 <= j; i += 4) add_scaled<4>(&v[i], -value, &entries[i]);
      for (; i < j; ++i) v[i] -= value * entries[i];
    }
  }

  /// along = R^-T products: the shortest vector that has these products with the columns. Its
  /// entries before `first` must be known.
  MINTY_DETAIL_SHARED void solve_transposed(const Shares& products, Shares& along,
                                            int first = 0) const {
    for (int j = first; j < size_; ++j) along[j] = solve_transposed_at(j, products[j], along);
  }

  /// One entry of that, from those before it.
  EIGEN_ALWAYS_INLINE Scalar solve_transposed_at(int j, Scalar product, const Shares& along) const {
    const Scalar* entries = column(j);
    int i = 0;
    for (; is_unrolled && i + 4 < j; i += 4) product -= dot<4>(&entries[i], &along[i]);
    for (; i < j; ++i) product -= entries[i] * along[i];
    return favour_speed ? product * (1 / entries[j]) : product / entries[j];
  }

  /// along += factor times a column.
  void add_column(int position, Scalar factor, Shares& along) const {
    for (int i = 0; i <= position; ++i) along[i] += factor * column(position)[i];
  }

  /// `length` is that of parts.beyond.
  MINTY_DETAIL_ONCE void append(const Split& parts, Scalar length) {
    Scalar* entries = column(size_);
    for (int i = 0; i <= size_; ++i) entries[i] = i < size_ ? parts.along[i] : length;
    set_scaled<N>(basis_[size_++].data, 1 / length, parts.beyond.data);
  }

  /// Drops a column, and keeps the vector Q along + beyond as it is. Calls moves_up(j) for each
  /// column j that becomes column j - 1.
  template <class Note>
  EIGEN_ALWAYS_INLINE void remove(int position, Shares& along, Vec& beyond, const Note& moves_up) {
    for (int j = position + 1; j < size_; ++j) {
      Scalar* entries = column(j);
      const Scalar length = root(entries[j - 1] * entries[j - 1] + entries[j] * entries[j]);
      const Rotation rotate{entries[j - 1] / length, entries[j] / length};
      Scalar* pair = entries + j - 1;
      for (int later = j; later < size_; pair += ++later) rotate(pair[0], pair[1]);
      rotate(basis_[j - 1], basis_[j], UsedInPart ? used_ : N);
      rotate(along[j - 1], along[j]);
      for (int i = 0; i < j; ++i) entries[i - j] = entries[i];
      moves_up(j);
    }
    --size_;
    ++removals_;
    subtract(beyond, -std::exchange(along[size_], Scalar{0}), basis_[size_]);
  }

 private:
  static constexpr bool is_unrolled = favour_speed && Capacity > 8;
  static constexpr bool is_short = Capacity <= 16;
  /// As a ratio of squares.
  static constexpr Scalar most_cancelled = 4;

  struct Rotation {
    MINTY_DETAIL_KERNEL void operator()(Scalar& a, Scalar& b) const { turn(a, b); }
    MINTY_DETAIL_KERNEL void operator()(Vec& a, Vec& b, int used) const {
      const Rotation local = *this;  // cannot alias, so it stays in registers
      if constexpr (favour_speed && !UsedInPart) {
        const Vec first = a;
        a = scaled(local.cosine, a);
        add_scaled(a, local.sine, b);
        b = scaled(local.cosine, b);
        add_scaled(b, -local.sine, first);
        return;
      }
      constexpr int chunk = UsedInPart ? half_chunk_for(N) : 1;
      for (int first = 0; first < used; first += chunk) {
        MINTY_DETAIL_UNROLL
        for (int i = 0; i < chunk; ++i) local.turn(a[first + i], b[first + i]);
      }
    }
    EIGEN_ALWAYS_INLINE void turn(Scalar& a, Scalar& b) const {
      const Scalar first = a;
      const Scalar second = b;
      a = cosine * first + sine * second;
      b = cosine * second - sine * first;
    }
    Scalar cosine;
    Scalar sine;
  };

  static constexpr int triangle_size = Capacity * (Capacity + 1) / 2;

  Scalar* column(int j) { return &triangle_[(j * (j + 1)) >> 1]; }
  const Scalar* column(int j) const { return &triangle_[(j * (j + 1)) >> 1]; }

  int size_;
  int removals_;
  int used_;  // the entries that the columns have reached since Q was empty
  Array<Scalar, triangle_size> triangle_;
  Array<Vec, Capacity> basis_;
};

}  // namespace minty::detail
