// The rows of a set that may give way. Its polyhedron has them switched off, so that it is the set
// of hard limits, and their sides are kept here.
#pragma once

#include "minty/detail/core/softness.hpp"
#include "minty/detail/projection/region.hpp"

namespace minty::detail {

template <class Scalar>
struct SoftRise;

/// For rows as they are stored, with normals of about length 1. All zero bits while there are none.
template <class Scalar, int MaxRows>
struct SoftData {
  bool is_soft(int row) const { return is_finite(softness[row].linear); }

  MINTY_DETAIL_SHARED Softness<Scalar> weighted(int row, Scalar weight) const {
    if (!is_soft(row)) return softness[row];
    return {weight * softness[row].linear, weight * softness[row].quadratic};
  }

  template <class Set, class Vec>
  static SoftRise<Scalar> rise(const Set& set, const Vec& x, const Vec& step,
                               bool with_terms = true) {
    return {set, x, step, with_terms};
  }

  /// Adds the polyhedron's newest row, as a hard one.
  template <int N>
  void add(const PolyhedronData<Scalar, N, MaxRows>& set, int row) {
    keep_sides(set, row);
    softness[row] = {huge<Scalar>, 0};
    int entries = 0;
    for (int j = 0; j < N; ++j) {
      if (set.normal[row][j] == 0) continue;
      ++entries;
      axis[row] = static_cast<std::int8_t>(j);
    }
    if (entries != 1) axis[row] = -1;
  }

  template <class Data>
  void keep_sides(const Data& set, int row) {
    floor[row] = set.floor[row];
    offset[row] = set.offset[row];
  }

  /// Switches the polyhedron's row on or off.
  template <class Data>
  void show_sides(Data& set, int row, bool on) const {
    set.floor[row] = on ? floor[row] : -huge<Scalar>;
    set.offset[row] = on ? offset[row] : huge<Scalar>;
  }

  int count = 0;                       // of soft rows
  Array<std::int8_t, MaxRows> axis{};  // the only variable in the row, or -1
  Array<Scalar, MaxRows> floor{};
  Array<Scalar, MaxRows> offset{};
  Array<Softness<Scalar>, MaxRows> softness{};
};

/// Calls visit(j, value) if variable j is the only one in a row, with its value on that side.
template <class Set, class Visit>
void visit_kink(const Set& set, int row, bool lower, const Visit& visit) {
  const int j = Access::soft(set).axis[row];  // NOLINT(bugprone-signed-char-misuse): a number
  const auto given = given_row(set, row);
  if (j >= 0) visit(j, (lower ? given.floor : given.offset) / (*given.normal)[j]);
}

/// How far a point is above a row's upper side, or minus how far below its lower. Rounding counts
/// as nothing, since a large weight would make much of it.
template <class Scalar, int N>
EIGEN_ALWAYS_INLINE Scalar violation_of(RegionRow<Scalar, N> seen, Snapping<Scalar, N>& snapping) {
  snapping.apply(seen);
  return seen.offset < 0 ? -seen.offset : -larger(seen.floor, Scalar{0});
}

/// How much the soft rows' cost rises from x to x + step, and if asked the size of its terms.
template <class Scalar>
struct SoftRise {
  template <class Set, int N>
  MINTY_DETAIL_HOT SoftRise(const Set& set, const Array<Scalar, N>& x, const Array<Scalar, N>& step,
                            bool with_terms) {
    const auto& soft = Access::soft(set);
    Array<Scalar, N> sizes;
    for (int j = 0; j < N; ++j) sizes[j] = magnitude(x[j]) + magnitude(step[j]);
    Snapping<Scalar, N> snapping(sizes);
    for (int i = 0; i < set.rows(); ++i) {
      if (!soft.is_soft(i)) continue;
      const auto row = given_row(set, i).seen_from(x);
      const Scalar along = dot(*row.normal, step);
      const Scalar from = violation_of(row, snapping);
      const Scalar to = violation_of({row.normal, row.floor - along, row.offset - along}, snapping);
      if (from == 0 && to == 0) continue;
      const Scalar multiplier = soft.softness[i].linear +
                                soft.softness[i].quadratic * (magnitude(from) + magnitude(to)) / 2;
      // On one side, the step has the digits that the two violations would lose.
      const bool same_side = (from > 0 && to > 0) || (from < 0 && to < 0);
      amount +=
          multiplier * (same_side ? (from > 0 ? along : -along) : magnitude(to) - magnitude(from));
      if (with_terms) terms += multiplier * dot_magnitude(*row.normal, same_side ? step : sizes);
    }
  }

  Scalar amount = 0;
  Scalar terms = 0;
};

}  // namespace minty::detail
