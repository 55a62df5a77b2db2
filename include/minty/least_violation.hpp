// What to do after `empty_set`: the point that breaks the rows least, and which of them conflict.
//
//   const auto least = minty::least_violation(set, wanted);
//   for (int i = 0; i < set.rows(); ++i) {
//     if (least.conflicts[i]) report(i, least.violations[i]);
//   }
#pragma once

#include "minty/detail/projection/reconciliation.hpp"

namespace minty {

template <class Scalar, int N, int MaxRows>
struct LeastViolation {
  /// `solved` if the point was found, whether or not the set is empty.
  Status status;
  /// Always finite, and within the bounds.
  Vector<Scalar, N> x;
  /// By how much x breaks each row that conflicts, in the row's own units. The others hold.
  Vector<Scalar, MaxRows> violations;
  /// These rows and the bounds have no common point. Without them the set is not empty.
  Vector<bool, MaxRows> conflicts;
};

/// The point within the bounds whose greatest distance from a row is least, then its next
/// greatest, and so on; of those, the nearest to `wanted`. If the set is not empty, that is the
/// projection. It works on the stack.
template <class Scalar, int N, int MaxRows>
LeastViolation<Scalar, N, MaxRows> least_violation(
    const Polyhedron<Scalar, N, MaxRows>& set,
    const std::common_type_t<Vector<Scalar, N>>& wanted) {
  const auto& polyhedron = detail::Access::polyhedron(set);
  auto x = detail::to_array(wanted);
  Status status = polyhedron.fault();
  if (status == detail::ok && !detail::all_finite(x)) status = Status::invalid_start;
  detail::Reconciliation<Scalar, N, MaxRows> reconciliation;
  if (status == detail::ok) status = reconciliation.run(polyhedron, detail::to_array(wanted), x);
  // From far away it has the rounding of that distance, which a second pass removes.
  if (status == detail::ok) status = reconciliation.run(polyhedron, detail::Array<Scalar, N>(x), x);
  x = detail::safe_point(polyhedron, x);

  LeastViolation<Scalar, N, MaxRows> least{
      status == detail::ok ? Status::solved : status, detail::to_vector(x), {}, {}};
  for (int i = 0; i < MaxRows; ++i) {
    const bool conflicts = i < set.rows() && reconciliation.conflicts(i);
    const Scalar excess = conflicts ? detail::row_from(polyhedron, i, x).violation() : 0;
    least.conflicts.data()[i] = conflicts;
    least.violations.data()[i] = excess > 0 ? excess / polyhedron.factor[i] : 0;
  }
  return least;
}

}  // namespace minty
