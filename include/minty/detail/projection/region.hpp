// A box and halfspaces as seen from one point, in step coordinates d = y - origin. Near a solution
// the steps and the depths of cuts are far smaller than the rounding of the point itself.
#pragma once

#include "minty/detail/core/softness.hpp"
#include "minty/polyhedron.hpp"

namespace minty::detail {

/// floor <= normal . d <= offset
template <class Scalar, int N>
struct RegionRow {
  bool is_equality() const { return floor == offset; }
  /// How far the origin is outside, which is negative inside.
  Scalar violation() const { return larger(floor, -offset); }

  EIGEN_ALWAYS_INLINE RegionRow seen_from(const Array<Scalar, N>& point) const {
    const Scalar rise = dot(*normal, point);
    return {normal, floor - rise, offset - rise};
  }

  const Array<Scalar, N>* normal;
  Scalar floor;
  Scalar offset;
};

/// With its own sides, whether it is hard or soft.
template <class Set>
EIGEN_ALWAYS_INLINE RegionRow<typename Set::Scalar, Set::variables> given_row(const Set& set,
                                                                              int i) {
  const auto& polyhedron = Access::polyhedron(set);
  if constexpr (has_soft_rows<Set>)
    return {&polyhedron.normal[i], Access::soft(set).floor[i], Access::soft(set).offset[i]};
  return {&polyhedron.normal[i], polyhedron.floor[i], polyhedron.offset[i]};
}

template <class Scalar, int N, int MaxRows>
EIGEN_ALWAYS_INLINE RegionRow<Scalar, N> row_from(const PolyhedronData<Scalar, N, MaxRows>& set,
                                                  int i, const Array<Scalar, N>& point) {
  const Scalar value = dot(set.normal[i], point);
  return {&set.normal[i], set.floor[i] - value, set.offset[i] - value};
}

/// Moves the sides of rows that a point meets to rounding exactly through it.
template <class Scalar, int N>
class Snapping {
 public:
  explicit Snapping(const Array<Scalar, N>& point)
      : point_(point), extent_(largest_magnitude(point) + least_extent) {}

  EIGEN_ALWAYS_INLINE void apply(RegionRow<Scalar, N>& row) {
    if (MINTY_DETAIL_RARELY(magnitude(row.violation()) <= most_terms * share * extent_)) snap(row);
  }

  /// How far any row near the point may be off.
  Scalar rounding() const { return rounding_; }

 private:
  static constexpr Scalar share = Precision<Scalar>::row_rounding;
  /// A cheap bound on a row's terms, in extents, with room to spare.
  static constexpr Scalar most_terms = 32 * N;
  /// Nearer to 0 than this, a point's rounding would underflow.
  static constexpr Scalar least_extent = (std::numeric_limits<Scalar>::min)() / (share * share);

  MINTY_DETAIL_SHARED void snap(RegionRow<Scalar, N>& row) {
    Scalar terms = dot_magnitude(*row.normal, point_);
    // A row of zeros has no unit, and its side is often the rounding of a 0.
    if (terms == 0 && dot(*row.normal, *row.normal) == 0) terms = extent_;
    // Where all its terms should be 0, refining leaves the rounding of a rounding.
    const Scalar within = share * (terms + share * extent_);
    const Scalar gap = magnitude(row.violation());
    rounding_ = larger(rounding_, epsilon<Scalar> * terms + (gap <= within ? gap : 0));
    if (magnitude(row.floor) <= within) row.floor = 0;
    if (magnitude(row.offset) <= within) row.offset = 0;
  }

  const Array<Scalar, N>& point_;
  Scalar extent_;
  Scalar rounding_ = 0;
};

template <class Scalar, int N>
struct Region {
  using Vec = Array<Scalar, N>;
  using Row = RegionRow<Scalar, N>;

  /// With `snap`, a row that the origin meets to rounding is taken to pass exactly through it.
  template <int MaxRows>
  MINTY_DETAIL_SHARED void describe(const PolyhedronData<Scalar, N, MaxRows>& set, const Vec& point,
                                    bool snap = true) {
    describe_bounds(set, point);
    if (MaxRows > 0 && set.rows > 0) describe_rows(set, snap);
  }

  template <int MaxRows>
  MINTY_DETAIL_ONCE void describe_bounds(const PolyhedronData<Scalar, N, MaxRows>& set,
                                         const Vec& point) {
    origin = &point;
    const Vec& low = set.lower();
    const Vec& high = set.upper();
    if constexpr (favour_speed) {
      lower = difference(low, point);
      upper = difference(high, point);
    } else {
      for (int j = 0; j < N; ++j) {
        lower[j] = low[j] - point[j];
        upper[j] = high[j] - point[j];
      }
    }
    rows = 0;
    rounding = 0;
    outside = false;
  }

  /// Takes all but the rows from another region.
  void share_bounds(const Region& other) {
    Row* const storage = row;
    *this = other;
    row = storage;
  }

  void add(const Vec& normal, Scalar offset, Scalar floor = -huge<Scalar>) {
    row[rows++] = {&normal, floor, offset};
  }

  Row* row;
  int rows;
  bool outside;     // the origin violates a row by more than rounding
  Scalar rounding;  // how far rounding may have moved a row near the origin
  const Vec* origin;
  Vec lower;
  Vec upper;

 private:
  template <int MaxRows>
  MINTY_DETAIL_OUTLINE void describe_rows(const PolyhedronData<Scalar, N, MaxRows>& set,
                                          bool snap) {
    Snapping<Scalar, N> snapping(*origin);
    rows = smaller(set.rows, MaxRows);
    for (int i = 0; i < rows; ++i) {
      Row seen = row_from(set, i, *origin);
      if (snap) snapping.apply(seen);
      outside = outside || seen.violation() > 0;
      row[i] = seen;
    }
    rounding = snapping.rounding();
  }
};

/// A Region with room for its rows.
template <class Scalar, int N, int Capacity>
class RegionBuffer : public Region<Scalar, N> {
 public:
  RegionBuffer() { this->row = storage_.data; }
  RegionBuffer(const RegionBuffer&) = delete;
  RegionBuffer& operator=(const RegionBuffer&) = delete;

 private:
  Array<typename Region<Scalar, N>::Row, Capacity> storage_;
};

/// target = from + share step, inside the bounds, and exactly on those that the step reaches.
template <class Scalar, int N, int MaxRows>
MINTY_DETAIL_SHARED void step_to(const PolyhedronData<Scalar, N, MaxRows>& set,
                                 const Array<Scalar, N>& from, const Array<Scalar, N>& step,
                                 Array<Scalar, N>& target, Scalar share = 1) {
  const Array<Scalar, N>& lower = set.lower();
  const Array<Scalar, N>& upper = set.upper();
  Array<Scalar, N> to;
  for (int j = 0; j < N; ++j) {
    const Scalar low = lower[j];
    const Scalar high = upper[j];
    const Scalar length = share * step[j];
    const Scalar sum = clamped(from[j] + length, low, high);
    const Scalar up = length >= high - from[j] ? high : sum;
    to[j] = length <= low - from[j] ? low : up;
  }
  target = to;
}

/// What a refused call returns: `wanted` within the bounds, with zero for what is not finite.
template <class Scalar, int N, int MaxRows>
MINTY_DETAIL_OUTLINE Array<Scalar, N> safe_point(const PolyhedronData<Scalar, N, MaxRows>& set,
                                                 const Array<Scalar, N>& wanted) {
  Array<Scalar, N> point;
  for (int j = 0; j < N; ++j) point[j] = is_finite(wanted[j]) ? wanted[j] : 0;
  return clamped(point, set.lower(), set.upper());
}

}  // namespace minty::detail
