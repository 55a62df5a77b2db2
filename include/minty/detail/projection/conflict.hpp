// Why a projection found its region empty. By Farkas's lemma, some limit's normal is a combination
// of the working set's, with weights that make their sides contradict each other.
#pragma once

#include "minty/detail/projection/projection_error.hpp"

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

/// The conflict of one constraint with the working set. It has no gap if there is none.
template <class Scalar, int N>
Conflict<Scalar, N> conflict_with(const DenseActiveSet<Scalar, N>& active,
                                  const Region<Scalar, N>& region, DenseConstraint other) {
  Conflict<Scalar, N> conflict{};
  if (is_absent(side_of(region, other)) || position_of(active, other.index) >= 0) return conflict;
  typename DenseActiveSet<Scalar, N>::Qr::Split normal{};
  load_normal(region, other, normal.beyond);
  const Scalar room = active.qr().split(normal);
  typename DenseActiveSet<Scalar, N>::Rates rates;
  active.find_rates(normal.along, rates);
  const Scalar doubt = solve_rounding<Scalar> * rates.leverage;
  if (active.size() < N && room > doubt * doubt) return conflict;

  const auto include = [&](DenseConstraint member, Scalar weight) {
    conflict.gap -= weight / rates.leverage * side_of(region, member);
    if (magnitude(weight) <= doubt) return;
    conflict.constraint[conflict.size] = member.index;
    conflict.weight[conflict.size++] = magnitude(weight) / rates.leverage;
  };
  include(other, 1);
  for (int i = 0; i < active.size(); ++i) {
    if (!active[i].constraint.equality && rates.of[i] > doubt) return {};
    include(active[i].constraint, -rates.of[i] / active[i].length);
  }
  return conflict;
}

/// The one with the widest gap, on the working set with which the projection gave up.
template <class Scalar, int N>
MINTY_DETAIL_OUTLINE Conflict<Scalar, N> find_conflict(const DenseActiveSet<Scalar, N>& active,
                                                       const Region<Scalar, N>& region) {
  Conflict<Scalar, N> widest{};
  for (int side = 0; side < 2 * (N + region.rows); ++side) {
    const DenseConstraint other{static_cast<std::int16_t>(side / 2), side % 2 == 1, false, false,
                                0};
    const auto found = conflict_with<Scalar, N>(active, region, other);
    if (found.gap > widest.gap) widest = found;
  }
  return widest;
}

}  // namespace minty::detail
