// The lexicographic minimax relaxation of rows that conflict, by repeated projections.
#pragma once

#include "minty/detail/projection/conflict.hpp"
#include "minty/detail/projection/geometry.hpp"

namespace minty::detail {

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
    for (int round = 0; round < rounds_per_constraint * (N + set.rows); ++round) {
      region.describe(set, origin, false);
      for (int i = 0; i < region.rows; ++i) {
        region.row[i].floor -= conflicts(i) ? widening_[i] : level_;
        region.row[i].offset += conflicts(i) ? widening_[i] : level_;
      }
      projection_.reset();
      const Status status = projection_.project(region, target, x);
      if (status == ok && level_ == 0) return ok;
      if (status == ok) {
        last.visit_rows(
            [this](int row, Scalar) { widening_[row] = conflicts(row) ? widening_[row] : level_; });
        level_ = 0;
      } else if (status != Status::empty_set || !widen(region, last)) {
        break;
      }
    }
    return Status::stalled;
  }

  bool conflicts(int row) const { return widening_[row] > 0; }

 private:
  /// Far more than have been seen to be needed.
  static constexpr int rounds_per_constraint = 16;

  /// Closes the gap of a conflict, and leaves room for rounding. False if none shows.
  bool widen(const Region<Scalar, N>& region, Conflict<Scalar, N>& last) {
    const Conflict<Scalar, N> conflict = find_conflict<Scalar, N>(projection_.active(), region);
    Scalar open = 0;
    Scalar settled = 0;
    Scalar terms = 0;
    conflict.visit_rows([&](int row, Scalar weight) {
      (conflicts(row) ? settled : open) += weight;
      const auto& sides = region.row[row];
      terms += weight * (smaller(magnitude(sides.floor), magnitude(sides.offset)) +
                         larger(widening_[row], level_));
    });
    const Scalar rounding = long_sum_rounding<Scalar> * terms;
    if (open > 0 && (conflict.gap > rounding || settled == 0)) {
      level_ += (conflict.gap + rounding) / open;
      last = conflict;
    } else {
      conflict.visit_rows([&](int row, Scalar) {
        if (conflicts(row)) widening_[row] += (conflict.gap + rounding) / settled;
      });
    }
    return conflict.gap > 0;
  }

  Scalar level_ = 0;  // by which the rows that are in no conflict yet are widened
  Array<Scalar, MaxRows> widening_{};
  RegionProjection<Scalar, N, false> projection_{};
};

}  // namespace minty::detail
