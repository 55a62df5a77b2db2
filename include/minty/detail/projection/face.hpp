// The active face of a projection: at most N independent normals, factorised as A = Q R. Q is
// orthonormal, so nothing squares the conditioning of nearly parallel cuts.
//
// Gram-Schmidt, unlike reflections, rounds alike in coordinates that are alike. Algorithm F
// magnifies any asymmetry, and would take twice the iterations on a symmetric problem.
#pragma once

#include "minty/detail/core/array.hpp"

namespace minty::detail {

/// Constraint j < N is a bound of variable j; constraint N + i is row i.
struct FaceMember {
  std::int16_t constraint;
  bool flipped;    // the lower side is the active one
  bool permanent;  // an equality, whose multiplier may take either sign
};

template <class Scalar, int N>
class Face {
 public:
  using Vec = Array<Scalar, N>;

  /// The vector Q along + beyond, with `beyond` orthogonal to Q.
  struct Split {
    Vec along;
    Vec beyond;
  };

  int size() const { return size_; }
  const FaceMember& operator[](int position) const { return member_[position]; }
  /// Rotations of Q since it was built; each adds a rounding error.
  int removals() const { return removals_; }

  /// The sine of the angle between a member and those before it.
  Scalar sine(int position) const { return column(position)[position]; }

  /// The position of a constraint, or -1.
  MINTY_DETAIL_SHARED int find(int constraint) const {
    for (int i = 0; i < size_; ++i) {
      if (member_[i].constraint == constraint) return i;
    }
    return -1;
  }

  void clear() {
    size_ = 0;
    removals_ = 0;
  }

  /// Fills an empty face with the bounds that clamped `target`, which need no arithmetic.
  void start_from_bounds(const Vec& target, const Vec& clamp) {
    basis_ = {};
    triangle_ = {};
    for (int j = 0; j < N; ++j) {
      if (target[j] == clamp[j]) continue;
      const bool flipped = target[j] < clamp[j];
      basis_[size_][j] = flipped ? Scalar{-1} : Scalar{1};
      column(size_)[size_] = 1;
      member_[size_++] = {static_cast<std::int16_t>(j), flipped, false};
    }
  }

  /// Splits what is in `beyond`. Twice, so that the rest is orthogonal to its own precision,
  /// however small it is.
  void split(Split& parts) const {
    orthogonalise(parts.beyond, parts.along);
    orthogonalise(parts.beyond, parts.along);
  }

  /// Moves the part of v that lies along Q into `along`.
  MINTY_DETAIL_OUTLINE void orthogonalise(Vec& v, Vec& along) const {
    Vec rest = v;
    for (int i = 0; i < size_; ++i) {
      const Scalar share = dot(basis_[i], v);
      along[i] += share;
      add_scaled(rest, -share, basis_[i]);
    }
    copy(v, rest);
  }

  void join(const Split& parts, Vec& whole) const {
    Vec sum = parts.beyond;
    for (int i = 0; i < size_; ++i) add_scaled(sum, parts.along[i], basis_[i]);
    copy(whole, sum);
  }

  /// Replaces the first size() entries of v by R^-1 v.
  MINTY_DETAIL_OUTLINE void solve(Vec& v) const {
    for (int j = size_ - 1; j >= 0; --j) {
      const Scalar* entries = column(j);
      const Scalar value = v[j] / entries[j];
      v[j] = value;
      for (int i = 0; i < j; ++i) v[i] -= value * entries[i];
    }
  }

  /// Sets along[position] so that this member holds with the given offset, given those before.
  MINTY_DETAIL_SHARED void place(int position, Scalar offset, Vec& along) const {
    const Scalar* entries = column(position);
    for (int i = 0; i < position; ++i) offset -= entries[i] * along[i];
    along[position] = offset / entries[position];
  }

  /// `length` is that of normal.beyond.
  void append(FaceMember member, const Split& normal, Scalar length) {
    Scalar* entries = column(size_);
    for (int i = 0; i < size_; ++i) entries[i] = normal.along[i];
    entries[size_] = length;
    const Scalar inverse = 1 / length;
    for (int i = 0; i < N; ++i) basis_[size_][i] = inverse * normal.beyond[i];
    member_[size_++] = member;
  }

  /// Drops a member by Givens rotations, keeping two splits true and the multipliers in line.
  MINTY_DETAIL_OUTLINE void remove(int position, Split& first, Split& second, Vec& multiplier) {
    for (int j = position + 1; j < size_; ++j) {
      Scalar* entries = column(j);
      const Scalar length = root(entries[j - 1] * entries[j - 1] + entries[j] * entries[j]);
      const Rotation rotate{entries[j - 1] / length, entries[j] / length};
      Scalar* pair = entries + j - 1;
      for (int later = j; later < size_; pair += ++later) rotate(pair[0], pair[1]);
      for (int i = 0; i < N; ++i) rotate(basis_[j - 1][i], basis_[j][i]);
      rotate(first.along[j - 1], first.along[j]);
      rotate(second.along[j - 1], second.along[j]);
      for (int i = 0; i < j; ++i) entries[i - j] = entries[i];
      member_[j - 1] = member_[j];
      multiplier[j - 1] = multiplier[j];
    }
    --size_;
    ++removals_;
    add_scaled(first.beyond, std::exchange(first.along[size_], Scalar{0}), basis_[size_]);
    add_scaled(second.beyond, std::exchange(second.along[size_], Scalar{0}), basis_[size_]);
  }

 private:
  struct Rotation {
    MINTY_DETAIL_KERNEL void operator()(Scalar& a, Scalar& b) const {
      const Scalar rotated = cosine * a + sine * b;
      b = cosine * b - sine * a;
      a = rotated;
    }
    Scalar cosine;
    Scalar sine;
  };

  static constexpr int triangle_size = N * (N + 1) / 2;

  Scalar* column(int j) { return &triangle_[(j * (j + 1)) >> 1]; }
  const Scalar* column(int j) const { return &triangle_[(j * (j + 1)) >> 1]; }

  int size_ = 0;
  int removals_ = 0;
  Array<FaceMember, N> member_{};
  Array<Scalar, triangle_size> triangle_{};
  Columns<Scalar, N> basis_{};
};

}  // namespace minty::detail
