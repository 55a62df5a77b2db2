// The active face of a projection: at most Capacity independent normals, factorised as A = Q R. Q
// is orthonormal, so nothing squares the conditioning of nearly parallel cuts.
//
// Gram-Schmidt, unlike reflections, rounds alike in coordinates that are alike. Algorithm F
// magnifies any asymmetry, and would take twice the iterations on a symmetric problem.
#pragma once

#include "minty/detail/core/chunks.hpp"

namespace minty::detail {

/// Constraint j < N is a bound of variable j; constraint N + i is row i.
struct FaceMember {
  std::int16_t constraint;
  bool flipped;    // the lower side is the active one
  bool permanent;  // an equality, whose multiplier may take either sign
};

/// With `UsedInPart` the vectors are long, in whole chunks, and zero beyond their leading entries.
template <class Scalar, int N, int Capacity = N, class Member = FaceMember, bool UsedInPart = false>
class Face {
 public:
  using Vec = Array<Scalar, N>;
  /// One number for each member.
  using Shares = Array<Scalar, Capacity>;

  /// The vector Q along + beyond, with `beyond` orthogonal to Q.
  struct Split {
    Shares along;
    Vec beyond;
  };

  int size() const { return size_; }
  const Member& operator[](int position) const { return member_[position]; }
  /// Rotations of Q since it was built; each adds a rounding error.
  int removals() const { return removals_; }

  /// The sine of the angle between a member and those before it.
  Scalar sine(int position) const { return column(position)[position]; }

  /// The rounding of a combination of the members with this sum of weights, which it inherits from
  /// them up to a point.
  static Scalar doubt(Scalar weights) {
    return 4 * epsilon<Scalar> * smaller(weights, 1 / Precision<Scalar>::fourth_root_epsilon);
  }

  /// The position of a constraint, or -1.
  MINTY_DETAIL_SHARED int find(int constraint) const {
    for (int i = 0; i < size_; ++i) {
      if (member_[i].constraint == constraint) return i;
    }
    return -1;
  }

  void renumber(int position, std::int16_t constraint) {
    member_[position].constraint = constraint;
  }

  void clear() {
    size_ = 0;
    removals_ = 0;
  }

  /// Splits what is in `beyond`. Twice, so that the rest is orthogonal to its own precision,
  /// however small it is.
  void split(Split& parts) const {
    orthogonalise(parts.beyond, parts.along);
    orthogonalise(parts.beyond, parts.along);
  }

  /// The same, but only once unless most of it cancels.
  void split_roughly(Split& parts) const {
    if (size_ == 0) return;
    const Scalar whole = dot(parts.beyond, parts.beyond);
    orthogonalise(parts.beyond, parts.along);
    if (most_cancelled * dot(parts.beyond, parts.beyond) < whole)
      orthogonalise(parts.beyond, parts.along);
  }

  /// Moves the part of v that lies along Q into `along`.
  MINTY_DETAIL_OUTLINE void orthogonalise(Vec& v, Shares& along) const {
    Shares shares;
    for (int i = 0; i < size_; ++i) along[i] += shares[i] = dot(basis_[i], v);
    add_lines(v, Scalar{-1}, basis_.data, size_, shares.data);
  }

  /// Removes the part of v along the newest direction.
  void leave_newest(Vec& v) const { add_scaled(v, -dot(basis_[size_ - 1], v), basis_[size_ - 1]); }

  /// The same, where v and the basis are zero beyond their first `used` entries.
  void orthogonalise(Vec& v, Shares& along, int used) const {
    Shares shares;
    for (int i = 0; i < size_; ++i) shares[i] = 0;
    add_leading_dots(shares.data, basis_.data, size_, v, used);
    subtract(v, shares, used);
    for (int i = 0; i < size_; ++i) along[i] += shares[i];
  }

  /// v -= Q along, with a basis as above.
  void subtract(Vec& v, const Shares& along, int used) const {
    subtract_leading(v, basis_.data, size_, along.data, used);
  }

  void join(const Split& parts, Vec& whole) const {
    copy(whole, parts.beyond);
    add_lines(whole, Scalar{1}, basis_.data, size_, parts.along.data);
  }

  /// Replaces the first size() entries of v by R^-1 v.
  MINTY_DETAIL_OUTLINE void solve(Shares& v) const {
    for (int j = size_ - 1; j >= 0; --j) {
      const Scalar* entries = column(j);
      // With the division apart, the next one need not wait for this.
      const Scalar value = favour_speed ? v[j] * (1 / entries[j]) : v[j] / entries[j];
      v[j] = value;
      int i = 0;
      for (; favour_speed && Capacity > 8 && i + 4 <= j; i += 4)
        add_scaled<4>(&v[i], -value, &entries[i]);
      for (; i < j; ++i) v[i] -= value * entries[i];
    }
  }

  /// Sets along[position] so that this member holds with the given offset, given those before.
  MINTY_DETAIL_SHARED void place(int position, Scalar offset, Shares& along) const {
    const Scalar* entries = column(position);
    for (int i = 0; i < position; ++i) offset -= entries[i] * along[i];
    along[position] = offset / entries[position];
  }

  /// along += factor times the normal of a member.
  void add_normal(int position, Scalar factor, Shares& along) const {
    for (int i = 0; i <= position; ++i) along[i] += factor * column(position)[i];
  }

  /// `length` is that of normal.beyond.
  void append(const Member& member, const Split& normal, Scalar length) {
    Scalar* entries = column(size_);
    for (int i = 0; i < size_; ++i) entries[i] = normal.along[i];
    entries[size_] = length;
    const Scalar inverse = 1 / length;
    for (int i = 0; i < N; ++i) basis_[size_][i] = inverse * normal.beyond[i];
    member_[size_++] = member;
  }

  /// Drops a member by Givens rotations, keeping two splits true and the multipliers in line. The
  /// basis is zero beyond its first `used` entries.
  MINTY_DETAIL_OUTLINE void remove(int position, Split& first, Split& second, Shares& multiplier,
                                   int used = N) {
    for (int j = position + 1; j < size_; ++j) {
      Scalar* entries = column(j);
      const Scalar length = root(entries[j - 1] * entries[j - 1] + entries[j] * entries[j]);
      const Rotation rotate{entries[j - 1] / length, entries[j] / length};
      Scalar* pair = entries + j - 1;
      for (int later = j; later < size_; pair += ++later) rotate(pair[0], pair[1]);
      rotate(basis_[j - 1], basis_[j], used);
      rotate(first.along[j - 1], first.along[j]);
      rotate(second.along[j - 1], second.along[j]);
      for (int i = 0; i < j; ++i) entries[i - j] = entries[i];
      member_[j - 1] = member_[j];
      multiplier[j - 1] = multiplier[j];
    }
    --size_;
    ++removals_;
    spill(first, used);
    spill(second, used);
  }

 private:
  /// As a ratio of squares.
  static constexpr Scalar most_cancelled = sizeof(Scalar) == sizeof(float) ? 4 : 32;

  /// Moves a split's share of the direction that has left the face beyond it.
  EIGEN_ALWAYS_INLINE void spill(Split& parts, [[maybe_unused]] int used) const {
    const Scalar share = std::exchange(parts.along[size_], Scalar{0});
    if constexpr (UsedInPart) {
      const Scalar weight = -share;
      if (share != 0) subtract_leading(parts.beyond, &basis_[size_], 1, &weight, used);
    } else {
      add_scaled(parts.beyond, share, basis_[size_]);
    }
  }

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
  Array<Member, Capacity> member_;
  Array<Scalar, triangle_size> triangle_;
  Array<Vec, Capacity> basis_;
};

}  // namespace minty::detail
