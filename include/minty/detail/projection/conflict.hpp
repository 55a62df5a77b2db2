// Why a projection found its region empty. By Farkas's lemma, some limit's normal is a combination
// of the face's, with weights that make their sides contradict each other.
#pragma once

#include "minty/detail/projection/face_forces.hpp"

namespace minty::detail {

/// At most N + 1 limits with no common point, of which none can be left out.
template <class Scalar, int N>
struct Conflict {
  /// Calls visit(row, weight) for each of its rows. Widening one by d takes weight d off the gap.
  template <class Visit>
  void visit_rows(const Visit& visit) const {
    for (int i = 0; i < size; ++i) {
      if (constraint[i] >= N) visit(constraint[i] - N, weight[i]);
    }
  }

  int size = 0;
  Scalar gap = 0;  // for weights that add up to 1
  Array<int, N + 1> constraint;
  Array<Scalar, N + 1> weight;
};

/// The conflict of one limit with the face. It has no gap if there is none.
template <class Scalar, int N>
Conflict<Scalar, N> conflict_with(const Face<Scalar, N>& face, const Region<Scalar, N>& region,
                                  FaceMember limit) {
  Conflict<Scalar, N> conflict{};
  if (is_absent(side_of(region, limit)) || face.find(limit.constraint) >= 0) return conflict;
  typename Face<Scalar, N>::Split normal{};
  load_normal(region, limit, normal.beyond);
  face.split(normal);
  face.solve(normal.along);
  Scalar total = 1;
  for (int i = 0; i < face.size(); ++i) total += magnitude(normal.along[i]);
  const Scalar doubt = 16 * epsilon<Scalar> * total;
  if (face.size() < N && norm(normal.beyond) > doubt) return conflict;

  const auto include = [&](FaceMember member, Scalar weight) {
    conflict.gap -= weight / total * side_of(region, member);
    if (magnitude(weight) <= doubt) return;
    conflict.constraint[conflict.size] = member.constraint;
    conflict.weight[conflict.size++] = magnitude(weight) / total;
  };
  include(limit, 1);
  for (int i = 0; i < face.size(); ++i) {
    if (!face[i].permanent && normal.along[i] > doubt) return {};
    include(face[i], -normal.along[i]);
  }
  return conflict;
}

/// The one with the widest gap, on the face at which the projection gave up.
template <class Scalar, int N>
MINTY_DETAIL_OUTLINE Conflict<Scalar, N> find_conflict(const Face<Scalar, N>& face,
                                                       const Region<Scalar, N>& region) {
  Conflict<Scalar, N> widest{};
  for (int side = 0; side < 2 * (N + region.rows); ++side) {
    const auto found =
        conflict_with(face, region, {static_cast<std::int16_t>(side / 2), side % 2 == 1, false});
    if (found.gap > widest.gap) widest = found;
  }
  return widest;
}

}  // namespace minty::detail
