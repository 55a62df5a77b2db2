// The forces of a face's members on a point, and how much their rounding can move it.
#pragma once

#include "minty/detail/projection/face.hpp"
#include "minty/detail/projection/region.hpp"

namespace minty::detail {

/// The b of a member's normal . d <= b.
template <class Scalar, int N>
Scalar side_of(const Region<Scalar, N>& region, FaceMember member) {
  const int j = member.constraint;
  if (j < N) return member.flipped ? -region.lower[j] : region.upper[j];
  return member.flipped ? -region.row[j - N].floor : region.row[j - N].offset;
}

/// `normal` must be zero.
template <class Scalar, int N>
MINTY_DETAIL_SHARED void load_normal(const Region<Scalar, N>& region, FaceMember member,
                                     Array<Scalar, N>& normal) {
  const Scalar sign = member.flipped ? Scalar{-1} : Scalar{1};
  if (member.constraint < N) {
    normal[member.constraint] = sign;
  } else {
    add_scaled(normal, sign, *region.row[member.constraint - N].normal);
  }
}

/// The members' forces should add up to `push`. What they miss, and the rounding of each
/// coordinate, counts only as far as the face gives way to it, which at a firm vertex is not at
/// all.
template <class Scalar, int N>
MINTY_DETAIL_OUTLINE Scalar leak_through(const Face<Scalar, N>& face,
                                         const Array<Scalar, N>& multipliers,
                                         const Region<Scalar, N>& region, Array<Scalar, N> push) {
  Array<Scalar, N> error{};
  for (int i = 0; i < face.size(); ++i) {
    Array<Scalar, N> normal{};
    load_normal(region, face[i], normal);
    add_scaled(push, -multipliers[i], normal);
    for (int j = 0; j < N; ++j) error[j] += epsilon<Scalar> * magnitude(multipliers[i] * normal[j]);
  }
  Scalar leak = 0;
  Array<Scalar, N> hold = multipliers;  // a member whose force this uses up may let go
  for (int j = 0; j <= N; ++j) {
    typename Face<Scalar, N>::Split parts{};
    if (j < N) parts.beyond[j] = error[j];
    if (j == N) copy(parts.beyond, push);
    face.split(parts);
    face.solve(parts.along);
    leak += norm(parts.beyond);
    for (int i = 0; i < N; ++i) hold[i] -= magnitude(parts.along[i]);
  }
  for (int i = 0; i < face.size(); ++i) leak -= face[i].permanent || hold[i] > 0 ? 0 : hold[i];
  return leak;
}

}  // namespace minty::detail
