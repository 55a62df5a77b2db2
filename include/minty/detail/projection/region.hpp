// A box and halfspaces as seen from one point, in step coordinates d = y - origin. Near a solution
// the steps and the depths of cuts are far smaller than the rounding of the point itself.
#pragma once

#include "minty/polyhedron.hpp"

namespace minty::detail {

template <class Scalar, int N>
struct Region {
  using Vec = Array<Scalar, N>;
  struct Row {
    const Vec* normal;
    Scalar offset;
    bool equality;
  };

  /// With `snap`, a row that the origin meets to rounding is taken to pass exactly through it.
  template <int MaxRows>
  MINTY_DETAIL_SHARED void describe(const PolyhedronData<Scalar, N, MaxRows>& set, const Vec& point,
                                    bool snap = true) {
    origin = &point;
    for (int j = 0; j < N; ++j) lower[j] = set.lower[j] - point[j];
    for (int j = 0; j < N; ++j) upper[j] = set.upper[j] - point[j];
    rows = 0;
    rounding = 0;
    outside = false;
    if (MaxRows > 0 && set.rows > 0) describe_rows(set, snap);
  }

  void add(const Vec& normal, Scalar offset, bool equality = false) {
    row[rows++] = {&normal, offset, equality};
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
    const Scalar near = 32 * N * Precision<Scalar>::row_rounding * largest_magnitude(*origin);
    for (int i = 0; i < smaller(set.rows, MaxRows); ++i) {
      Scalar slack = set.offset[i] - dot(set.normal[i], *origin);
      if (snap && magnitude(slack) <= near) {
        const Scalar terms = dot_magnitude(set.normal[i], *origin);
        Scalar error = epsilon<Scalar> * terms;
        if (magnitude(slack) <= Precision<Scalar>::row_rounding * terms) {
          error += magnitude(slack);
          slack = 0;
        }
        rounding = larger(rounding, error);
      }
      if (set.equality[i] ? slack != 0 : slack < 0) outside = true;
      add(set.normal[i], slack, set.equality[i]);
    }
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
  Array<Scalar, N> to;
  for (int j = 0; j < N; ++j) {
    const Scalar low = set.lower[j];
    const Scalar high = set.upper[j];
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
  return clamped(point, set.lower, set.upper);
}

}  // namespace minty::detail
