// The projection onto a ConvexSet: the polyhedral projection, on supports, in the metric that the
// shapes' curvature gives.
#pragma once

#include "minty/detail/core/cholesky.hpp"
#include "minty/detail/curved/rescaled_set.hpp"
#include "minty/detail/projection/geometry.hpp"

namespace minty {

template <class ScalarType, int N, int MaxRows, int MaxShapes>
class ConvexSet;

namespace detail {

template <class Scalar, int N, int MaxRows, int MaxShapes, bool WithUnits, int ExtraRows>
class Geometry<ConvexSet<Scalar, N, MaxRows, MaxShapes>, WithUnits, ExtraRows> {
  using Set = ConvexSet<Scalar, N, MaxRows, MaxShapes>;
  using Vec = Array<Scalar, N>;
  using Constraints = Region<Scalar, N>;
  using Outer = OuterApproximation<Scalar, N, MaxShapes>;
  using SetShapes = Shapes<Scalar, N, MaxShapes>;
  using Polyhedral = RegionProjection<Scalar, N, true>;

 public:
  static constexpr bool is_curved = true;
  template <int Cuts>
  using Buffer = RegionBuffer<Scalar, N, MaxRows + Outer::capacity + Cuts>;

  static void describe(const Set& set, const Vec& x, Constraints& region) {
    region.describe(Access::polyhedron(set), x);
    if (!admits(Access::shapes(set), x, region.rounding)) region.outside = true;
  }

  static bool shapes_admit(const Set& set, const Vec& x) {
    Scalar rounding = 0;
    return admits(Access::shapes(set), x, rounding);
  }

  static void suit(const Set& set, Vec& lengths) { suit_shapes(Access::shapes(set), lengths); }

  static void limit_spacing(const Set& set, Vec& spacing) {
    for (int s = 0; s < set.shapes(); ++s)
      limit_opening(Access::shapes(set).shape[s].quadric, spacing);
  }

  Status project(const Set& set, Constraints& region, const Vec& target, Vec& step,
                 const Vec* units = nullptr) {
    per_unit_ = 1;
    if constexpr (WithUnits) {
      if (units != nullptr && !is_uniform(*units))
        return project_rescaled(set, region, target, step, *units);
      if (units != nullptr) per_unit_ = 1 / (*units)[0];
    }
    return project_onto(Access::shapes(set), region, target, step);
  }

  // The supports change between any two projections, so each starts cold.
  void reset() {}
  void forget_row(int /*row*/) {}

  Scalar row_multiplier(int row) const { return projection_.row_multiplier(row) * per_unit_; }
  Scalar bound_multiplier(int variable, Scalar /*unexplained*/, Scalar length) const {
    return row_multiplier(variable - N) / length;
  }
  /// Supports are nearly parallel by design, so their angles say nothing of the set's.
  Scalar rounding(Scalar shift) const {
    const Scalar error = direct_error_ >= 0 ? direct_error_ : outer_.error();
    return shift + (projection_.rounding(0) + error) * per_unit_;
  }
  Scalar cancellation() const { return projection_.cancellation() * per_unit_; }
  Scalar cancellation(const Constraints& /*region*/, const Vec& /*target*/,
                      const Vec& /*step*/) const {
    return cancellation();
  }
  Scalar gap() const { return projection_.gap(); }

 private:
  /// Newton's method needs a few; supports without curvature need some for each variable.
  static constexpr int most_rounds = 40 + 8 * N;

  struct Nearest {
    static constexpr bool bends_sharply = true;
    static constexpr Scalar stiffness() { return 1; }
    static constexpr Scalar error() { return 0; }
    static constexpr bool is_late() { return false; }
    Scalar multiplier(int row) const { return projection.row_multiplier(row); }

    Status solve(const Constraints& region, const Curvature<Scalar, N>& curvature, Vec& step) {
      Cholesky<Scalar, N> metric;  // of I + curvature
      for (int j = 0; j < N; ++j) {
        Vec column = curvature.matrix[j];
        column[j] += 1;
        // No true pivot is under 1. Any metric leads to the same point, only more slowly.
        metric.extend(j, column.data, Scalar{1} / 2);
      }
      Vec pull = difference(difference(target, step), curvature.bias);
      metric.add_image(step, pull);
      projection.reset();
      return projection.project_in_metric(region, metric, pull, step);
    }

    Polyhedral& projection;
    const Vec& target;
  };

  MINTY_DETAIL_OUTLINE Status project_rescaled(const Set& set, const Constraints& region,
                                               const Vec& target, Vec& step, const Vec& units) {
    RescaledSet<Scalar, N, MaxShapes, MaxRows + ExtraRows> rescaled(Access::shapes(set), region,
                                                                    units);
    const Status status =
        project_onto(rescaled.shapes, rescaled.region, quotient(target, units), step);
    step = product(step, units);
    return status;
  }

  MINTY_DETAIL_OUTLINE Status project_onto(const SetShapes& shapes, Constraints& region,
                                           const Vec& target, Vec& step) {
    direct_error_ = project_apart(shapes, region, target, step);
    if (direct_error_ < 0) direct_error_ = project_directly(shapes, region, target, step);
    if (direct_error_ >= 0) return ok;
    Nearest nearest{projection_, target};
    const Status status =
        outer_.refine(shapes, region, nearest, largest_magnitude(target), most_rounds, step);
    step = clamped(step, region.lower, region.upper);
    return status;
  }

  /// Balls and cones that share no coordinate have a closed form, which is the answer if it lands
  /// in the rows and bounds. Returns its rounding, or -1.
  Scalar project_apart(const SetShapes& shapes, const Constraints& region, const Vec& target,
                       Vec& step) {
    Array<bool, N> shaped;
    if (!shapes.are_apart(shaped)) return -1;
    Vec wanted = target;
    Vec outward;
    RoundSlope<Scalar> slope;
    Scalar rounding = 0;
    for (int s = 0; s < smaller(shapes.count, MaxShapes); ++s)
      rounding += project_round(shapes.shape[s].quadric, *region.origin, wanted, outward, slope);
    projection_.reset();
    if (!all_finite(wanted) || projection_.project(region, wanted, step) != ok) return -1;
    for (int j = 0; j < N; ++j) {
      if (shaped[j] && step[j] != wanted[j]) return -1;
    }
    return rounding;
  }

  /// If a given projection lands in everything else, it is the answer. Returns its rounding, or -1.
  Scalar project_directly(const SetShapes& shapes, const Constraints& region, const Vec& target,
                          Vec& step) {
    for (int s = 0; s < smaller(shapes.count, MaxShapes); ++s) {
      const ProjectedShape<Scalar, N>& given = shapes.shape[s].given;
      if (given.project == nullptr) continue;
      Vec probe = *region.origin;
      add_scaled(probe, Scalar{1}, target);
      Vec nearest;
      given.project(given.context, probe, nearest);
      if (!all_finite(nearest)) continue;
      // Taken from the target, so that a huge origin cannot swallow the step.
      const Vec pushed_back = difference(probe, nearest);
      const Vec wanted = difference(target, pushed_back);
      Scalar rounding = largest_magnitude(pushed_back) > 0 ? epsilon<Scalar> * norm(probe) : 0;
      projection_.reset();
      if (projection_.project(region, wanted, step) == ok && same(step, wanted) &&
          admits(shapes, nearest, rounding)) {
        return rounding;
      }
    }
    return -1;
  }

  static bool admits(const SetShapes& shapes, const Vec& x, Scalar& rounding) {
    bool inside = true;
    for (int s = 0; s < smaller(shapes.count, MaxShapes); ++s) {
      const Shape<Scalar, N>& shape = shapes.shape[s];
      const int axis = shape.quadric.axis;  // a cone with no slope still has a right side up
      if (shape.violation_at(x, rounding) > 0 || (shape.quadric.is_cone && x[axis] < 0))
        inside = false;
    }
    return inside;
  }

  Scalar per_unit_ = 0;      // where one unit serves all variables, nothing is rescaled
  Scalar direct_error_ = 0;  // negative after rounds
  Polyhedral projection_{};
  Outer outer_;
};

}  // namespace detail
}  // namespace minty
