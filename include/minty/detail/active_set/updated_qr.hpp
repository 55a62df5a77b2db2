// The factorisation A = Q R of at most Capacity independent columns of length 1, updated by
// Gram-Schmidt as one is appended and by Givens rotations as one is removed. Q is orthonormal, so
// nothing squares the conditioning of nearly parallel columns.
//
// Gram-Schmidt, unlike reflections, rounds alike in coordinates that are alike. Algorithm F
// magnifies any asymmetry, and would take twice the iterations on a symmetric problem.
#pragma once

#include "minty/detail/core/chunks.hpp"

namespace minty::detail {

/// How the columns are worked on.
enum class Kernels : std::uint8_t {
  shared,        // by the kernels of their length, which a program has anyway
  in_registers,  // they are so short that a call would cost more than the work
  in_chunks,     // they are long, in whole chunks, and zero beyond their leading entries
};

template <class Scalar, int N, int Capacity, Kernels Which>
class UpdatedQr {
  static constexpr bool in_registers = Which == Kernels::in_registers;
  static constexpr bool in_chunks = Which == Kernels::in_chunks;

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
    if constexpr (in_chunks) {
      used_ = 0;
      first_column_ = {};
    }
  }

  /// Each sets at least the first size() entries. A short vector takes less code whole.
  EIGEN_ALWAYS_INLINE void clear(Shares& v) const {
    if constexpr (in_registers) return store(v.data, zeros<Scalar, Capacity>());
    if constexpr (is_short) return set_zero(v);
    for (int i = 0; i < size_; ++i) v[i] = 0;
  }
  EIGEN_ALWAYS_INLINE void assign(Shares& to, const Shares& from) const {
    if constexpr (in_registers) return store(to.data, load<Capacity>(from.data));
    if constexpr (is_short) return copy(to, from);
    for (int i = 0; i < size_; ++i) to[i] = from[i];
  }

  /// Must come before a vector with so many leading entries is split.
  void make_room([[maybe_unused]] int used) {
    if constexpr (in_chunks) used_ = larger(used_, used);
  }

  /// Splits what is in `beyond`, which has length 1 and `used` leading entries, and returns the
  /// square of what is left. By Kahan and Parlett's rule, a second pass is needed only where much
  /// cancels.
  MINTY_DETAIL_SHARED Scalar split(Split& parts, int used = N) const {
    Scalar left = 0;
    for (int pass = 0; pass < 2 && most_cancelled * left < 1; ++pass) {
      orthogonalise(parts.beyond, parts.along, pass == 0 ? used : N);
      left = square_of(parts.beyond);
    }
    return left;
  }

  /// Moves the part of v that lies along Q into `along`.
  MINTY_DETAIL_KERNEL void orthogonalise(Vec& v, Shares& along,
                                         [[maybe_unused]] int used = N) const {
    if constexpr (in_registers) {
      const Vec given = load<N>(v.data);
      Vec left = given;
      for (int i = 0; i < size_; ++i) {
        const Scalar share = inline_dot(given, basis_[i].data);
        along[i] += share;
        inline_add_scaled(left, -share, basis_[i].data);
      }
      return store(v.data, left);
    }
    Shares shares;
    if constexpr (in_chunks) {
      clear(shares);
      add_leading_dots(shares.data, basis_.data, size_, v, smaller(used, used_), first_column_);
      for (int i = 0; i < size_; ++i) along[i] += shares[i];
    } else {
      for (int i = 0; i < size_; ++i) along[i] += shares[i] = dot(basis_[i], v);
    }
    subtract(v, shares);
  }

  /// v -= Q along
  EIGEN_ALWAYS_INLINE void subtract(Vec& v, const Shares& along) const {
    if constexpr (in_registers) {
      for (int i = 0; i < size_; ++i) inline_add_scaled(v, -along[i], basis_[i].data);
    } else if constexpr (in_chunks) {
      subtract_leading(v, basis_.data, size_, along.data, used_, first_column_);
    } else {
      add_lines(v, Scalar{-1}, basis_.data, size_, along.data);
    }
  }

  /// v -= factor other
  EIGEN_ALWAYS_INLINE void subtract(Vec& v, Scalar factor, const Vec& other) const {
    if constexpr (in_registers) {
      inline_add_scaled(v, -factor, other.data);
    } else if constexpr (in_chunks) {
      add_leading(v, -factor, other, used_);
    } else {
      add_scaled(v, -factor, other);
    }
  }

  EIGEN_ALWAYS_INLINE Scalar square_of(const Vec& v) const {
    if constexpr (in_registers) return inline_dot(v, v.data);
    if constexpr (in_chunks) return leading_square(v, used_);
    return dot(v, v);
  }

  /// Replaces the first size() entries of v by R^-1 v.
  EIGEN_ALWAYS_INLINE void solve(Shares& v) const {
    solve_columns(v, is_blocked ? solve_blocks(v) : size_);
  }

  /// along = R^-T products: the shortest vector that has these products with the columns. Its
  /// entries before `first` must be known.
  MINTY_DETAIL_KERNEL void solve_transposed(const Shares& products, Shares& along,
                                            int first = 0) const {
    for (int j = first; j < size_; ++j) along[j] = solve_transposed_at(j, products[j], along);
  }

  /// One entry of that, from those before it.
  EIGEN_ALWAYS_INLINE Scalar solve_transposed_at(int j, Scalar product, const Shares& along) const {
    const Scalar* entries = column(j);
    int i = 0;
    for (; is_unrolled && i + 4 < j; i += 4) product -= dot<4>(&entries[i], &along[i]);
    for (; is_blocked && i + block <= j; i += block) {
      MINTY_DETAIL_UNROLL
      for (int more = i; more < i + block; ++more) product -= entries[more] * along[more];
    }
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
    if constexpr (in_chunks) {
      set_leading(basis_[size_++], 1 / length, parts.beyond, N);
      for (int c = chunks - 1; c * chunk >= used_; --c)
        first_column_[c] = static_cast<std::int16_t>(size_);
    } else {
      set_scaled<N>(basis_[size_++].data, 1 / length, parts.beyond.data);
    }
  }

  /// Drops a column, and keeps the vector Q along + beyond as it is. Calls moves_up(j) for each
  /// column j that becomes column j - 1.
  template <class Note>
  EIGEN_ALWAYS_INLINE void remove(int position, Shares& along, Vec& beyond, const Note& moves_up) {
    int reached = in_chunks ? 0 : N;  // the entries of column j that may not be zero
    for (int j = position + 1; j < size_; ++j) {
      Scalar* entries = column(j);
      const Scalar length = root(entries[j - 1] * entries[j - 1] + entries[j] * entries[j]);
      const Rotation rotate{entries[j - 1] / length, entries[j] / length};
      rotate.along_rows(entries + j - 1, j, size_);
      while (reached < N && first_column_[reached / chunk] <= j) reached += chunk;
      rotate(basis_[j - 1], basis_[j], reached);
      rotate.turn(along[j - 1], along[j]);
      move_entries(entries - j, entries, j);
      moves_up(j);
    }
    for (int c = 0; in_chunks && c < chunks; ++c) {
      if (first_column_[c] > position) --first_column_[c];
    }
    --size_;
    ++removals_;
    subtract(beyond, -std::exchange(along[size_], Scalar{0}), basis_[size_]);
  }

 private:
  static constexpr bool is_unrolled = favour_speed && Capacity > 8;
  static constexpr bool is_blocked = !favour_speed && in_chunks && Capacity > 16;
  static constexpr int block = 4;
  static constexpr int chunk = chunk_for(N);
  static constexpr int chunks = in_chunks ? N / chunk : 0;
  static constexpr bool is_short = Capacity <= 16;
  /// As a ratio of squares.
  static constexpr Scalar most_cancelled = 4;

  struct Rotation {
    /// Two neighbours in each column of R, from column `first` to `end`.
    MINTY_DETAIL_KERNEL void along_rows(Scalar* pair, int first, int end) const {
      const Rotation local = *this;
      for (int j = first; j < end; pair += ++j) local.turn(pair[0], pair[1]);
    }
    MINTY_DETAIL_KERNEL void operator()(Vec& a, Vec& b, int used) const {
      const Rotation local = *this;  // cannot alias, so it stays in registers
      if constexpr (favour_speed && !in_chunks) {
        const Vec first = a;
        a = scaled(local.cosine, a);
        add_scaled(a, local.sine, b);
        b = scaled(local.cosine, b);
        add_scaled(b, -local.sine, first);
        return;
      }
      constexpr int width = in_chunks ? half_chunk_for(N) : 1;
      for (int first = 0; first < used; first += width) {
        MINTY_DETAIL_UNROLL
        for (int i = 0; i < width; ++i) local.turn(a[first + i], b[first + i]);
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

  /// To an earlier place.
  EIGEN_ALWAYS_INLINE static void move_entries(Scalar* to, const Scalar* from, int count) {
    if constexpr (is_blocked) return move_in_blocks(to, from, count);
    for (int i = 0; i < count; ++i) to[i] = from[i];
  }
  MINTY_DETAIL_KERNEL static void move_in_blocks(Scalar* to, const Scalar* from, int count) {
    int i = 0;
    for (; i + block <= count; i += block) store(&to[i], load<block>(&from[i]));
    for (; i < count; ++i) to[i] = from[i];
  }

  /// Back substitution on the first `count` columns.
  MINTY_DETAIL_SHARED void solve_columns(Shares& v, int count) const {
    for (int j = count - 1; j >= 0; --j) {
      const Scalar* entries = column(j);
      // With the division apart, the next one need not wait for this.
      const Scalar value = favour_speed ? v[j] * (1 / entries[j]) : v[j] / entries[j];
      v[j] = value;
      int i = 0;
      for (; is_unrolled && i + 4 <= j; i += 4) add_scaled<4>(&v[i], -value, &entries[i]);
      for (; i < j; ++i) v[i] -= value * entries[i];
    }
  }

  /// The same on the last columns, a block at a time. Returns how many are left.
  MINTY_DETAIL_HOT int solve_blocks(Shares& v) const {
    int first = size_ - block;
    for (; first >= 0; first -= block) {
      Array<Scalar, block> value = load<block>(&v[first]);
      Array<const Scalar*, block> entries;
      MINTY_DETAIL_UNROLL
      for (int j = block - 1; j >= 0; --j) {
        entries[j] = column(first + j);
        value[j] /= entries[j][first + j];
        MINTY_DETAIL_UNROLL
        for (int i = 0; i < j; ++i) value[i] -= value[j] * entries[j][first + i];
      }
      store(&v[first], value);
      for (int i = 0; i < first; ++i) {
        Scalar left = v[i];
        MINTY_DETAIL_UNROLL
        for (int j = block - 1; j >= 0; --j) left -= value[j] * entries[j][i];
        v[i] = left;
      }
    }
    return first + block;
  }

  static constexpr int triangle_size = Capacity * (Capacity + 1) / 2;

  Scalar* column(int j) { return &triangle_[(j * (j + 1)) >> 1]; }
  const Scalar* column(int j) const { return &triangle_[(j * (j + 1)) >> 1]; }

  int size_;
  int removals_;
  int used_;  // the entries that the columns have reached since Q was empty
  Array<std::int16_t, chunks> first_column_;  // that may not be zero in each chunk
  Array<Scalar, triangle_size> triangle_;
  Array<Vec, Capacity> basis_;
};

}  // namespace minty::detail
