// What to do after `empty_set`: the point that breaks the rows least, and which of them conflict.
//
//   const auto least = minty::least_violation(set, wanted);
//   for (int i = 0; i < set.rows(); ++i) {
//     if (least.conflicts[i]) report(i, least.violations[i]);
//   }
#pragma once

#include "minty/detail/projection/conflict.hpp"
#include "minty/detail/projection/geometry.hpp"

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

namespace detail {

/// Widens all rows alike until they meet. Those of the last conflict stay so, and the others start
/// again from their own sides.
template <class Scalar, int N, int MaxRows>
class Reconciliation {
 public:
  using Vec = Array<Scalar, N>;

  MINTY_DETAIL_OUTLINE Status run(const PolyhedronData<Scalar, N, MaxRows>& set, const Vec& target,
                                  Vec& x) {
    const Vec origin{};
    RegionBuffer<Scalar, N, MaxRows> region;
    Conflict<Scalar, N> last{};
    for (int round = 0; round < 16 * (N + set.rows); ++round) {
      region.describe(set, origin, false);
      for (int i = 0; i < region.rows; ++i) {
        region.row[i].floor -= conflicts(i) ? give_[i] : level_;
        region.row[i].offset += conflicts(i) ? give_[i] : level_;
      }
      ascent_.reset();
      const Status status = ascent_.project(region, target, x);
      if (status == ok && level_ == 0) return ok;
      if (status == ok) {
        last.visit_rows(
            [this](int row, Scalar) { give_[row] = conflicts(row) ? give_[row] : level_; });
        level_ = 0;
      } else if (status != Status::empty_set || !widen(region, last)) {
        break;
      }
    }
    return Status::stalled;
  }

  bool conflicts(int row) const { return give_[row] > 0; }

 private:
  /// Closes the gap of a conflict, and leaves room for rounding. False if none shows.
  bool widen(const Region<Scalar, N>& region, Conflict<Scalar, N>& last) {
    const Conflict<Scalar, N> conflict = find_conflict(ascent_.face(), region);
    Scalar open = 0;
    Scalar settled = 0;
    Scalar terms = 0;
    conflict.visit_rows([&](int row, Scalar weight) {
      (conflicts(row) ? settled : open) += weight;
      const auto& sides = region.row[row];
      terms += weight * (smaller(magnitude(sides.floor), magnitude(sides.offset)) +
                         larger(give_[row], level_));
    });
    const Scalar rounding = 8 * epsilon<Scalar> * terms;
    if (open > 0 && (conflict.gap > rounding || settled == 0)) {
      level_ += (conflict.gap + rounding) / open;
      last = conflict;
    } else {
      conflict.visit_rows([&](int row, Scalar) {
        if (conflicts(row)) give_[row] += (conflict.gap + rounding) / settled;
      });
    }
    return conflict.gap > 0;
  }

  Scalar level_ = 0;  // by which the rows that are in no conflict yet are widened
  Array<Scalar, MaxRows> give_{};
  DualAscent<Scalar, N, false> ascent_{};
};

}  // namespace detail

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
    const Scalar excess = conflicts ? detail::row_from(polyhedron, i, x).excess() : 0;
    least.conflicts.data()[i] = conflicts;
    least.violations.data()[i] = excess > 0 ? excess / polyhedron.factor[i] : 0;
  }
  return least;
}

}  // namespace minty
