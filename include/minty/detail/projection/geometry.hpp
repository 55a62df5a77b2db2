// All that the methods need from a set. This is the polyhedral form; convex_set.hpp and
// soft_polyhedron.hpp bring the others, so that nobody else pays for them.
#pragma once

#include "minty/detail/core/softness.hpp"
#include "minty/detail/projection/region_projection.hpp"
#include "minty/result.hpp"

namespace minty::detail {

/// A region may have `ExtraRows` besides the set's own.
template <class Set, bool WithUnits = false, int ExtraRows = 0>
class Geometry : public RegionProjection<typename Set::Scalar, Set::variables, WithUnits> {
  using Scalar = typename Set::Scalar;
  using Vec = Array<Scalar, Set::variables>;
  using Polyhedral = RegionProjection<Scalar, Set::variables, WithUnits>;
  using Constraints = Region<Scalar, Set::variables>;

 public:
  static constexpr bool is_curved = false;
  /// Room for the set's own rows and `Cuts` more.
  template <int Cuts>
  using Buffer = RegionBuffer<Scalar, Set::variables, Set::max_rows + Cuts>;

  static void describe(const Set& set, const Vec& x, Constraints& region) {
    region.describe(Access::polyhedron(set), x);
  }

  /// Whether the set has nothing against x beyond its bounds and rows.
  static constexpr bool shapes_admit(const Set& /*set*/, const Vec& /*x*/) { return true; }

  /// Changes `lengths` into units that the projection can work in.
  static void suit(const Set& /*set*/, Vec& /*lengths*/) {}

  /// Shortens the spacing of differences where the set is too narrow for it.
  static void limit_spacing(const Set& /*set*/, Vec& /*spacing*/) {}

  /// Given what the rows left unexplained of the last projection's multipliers on that variable.
  static Scalar bound_multiplier(int /*variable*/, Scalar unexplained, Scalar /*length*/) {
    return unexplained;
  }

  Status project(const Set& /*set*/, const Constraints& region, const Vec& target, Vec& step,
                 const Vec* units = nullptr) {
    return Polyhedral::project(region, target, step, units);
  }
};

/// step = the proximal step from the region's origin toward `target`, which is -`weight` times u in
/// the units. With no soft rows it is the projection.
template <class Set, class SetGeometry, class Scalar, int N>
EIGEN_ALWAYS_INLINE Status push(const Set& set, SetGeometry& geometry, Region<Scalar, N>& region,
                                const Array<Scalar, N>& target, Array<Scalar, N>& step,
                                const Array<Scalar, N>* units = nullptr,
                                [[maybe_unused]] Scalar weight = 1) {
  if constexpr (has_soft_rows<Set>) {
    return geometry.push(set, region, target, step, units, weight);
  } else {
    return geometry.project(set, region, target, step, units);
  }
}

/// How much the soft rows' cost rises along a step from x. With none it is -0, which compilers know
/// to add nothing.
template <class Set, class Scalar, int N>
EIGEN_ALWAYS_INLINE Scalar soft_rise([[maybe_unused]] const Set& set,
                                     [[maybe_unused]] const Array<Scalar, N>& x,
                                     [[maybe_unused]] const Array<Scalar, N>& step) {
  if constexpr (has_soft_rows<Set>) {
    return Access::soft(set).rise(set, x, step, false).amount;
  } else {
    return -Scalar{0};
  }
}

/// Moves x, which must be within the bounds, into the set, and describes the set from there.
template <class Set, class SetGeometry, class Scalar, int N>
MINTY_DETAIL_OUTLINE Status settle(const Set& set, SetGeometry& geometry, Array<Scalar, N>& x,
                                   Region<Scalar, N>& region,
                                   const Array<Scalar, N>* units = nullptr) {
  // A pass from far away lands with the rounding of that distance, which the next pass removes.
  constexpr int passes = 4;
  for (int pass = 0;; ++pass) {
    SetGeometry::describe(set, x, region);
    if (!region.outside || pass == passes) return ok;
    Array<Scalar, N> step;
    const Status status = geometry.project(set, region, zeros<Scalar, N>(), step, units);
    if (status != ok) return status;
    step_to(Access::polyhedron(set), x, step, x);
  }
}

/// The multipliers that balance u, from the step that `geometry` has just pushed it to.
template <class Set, class SetGeometry, class Scalar, int N>
Multipliers<Scalar, N, Set::max_rows> read_multipliers(const Set& set, const SetGeometry& geometry,
                                                       const Region<Scalar, N>& region,
                                                       const Array<Scalar, N>& u,
                                                       const Array<Scalar, N>& step,
                                                       const Array<Scalar, N>* units) {
  Multipliers<Scalar, N, Set::max_rows> prices{Status::solved, {}, {}};
  prices.rows.setZero();
  const auto& polyhedron = Access::polyhedron(set);
  Array<Scalar, N> gradient = units != nullptr ? quotient(quotient(step, *units), *units) : step;
  gradient = difference(scaled(Scalar{-1}, u), gradient);
  if constexpr (Set::max_rows > 0) {
    for (int i = 0; i < set.rows(); ++i) {
      Scalar multiplier = geometry.row_multiplier(i);
      if (SetGeometry::is_curved &&
          units != nullptr)  // which has scaled its rows to length 1 in them
        multiplier /= larger(norm(product(polyhedron.normal[i], *units)), 1 / huge<Scalar>);
      add_scaled(gradient, -multiplier, polyhedron.normal[i]);
      if (!has_soft_rows<Set> &&
          is_absent(multiplier > 0 ? polyhedron.offset[i] : polyhedron.floor[i]))
        multiplier = 0;
      prices.rows[i] = multiplier * polyhedron.factor[i];
    }
  }
  for (int j = 0; j < N; ++j) {
    gradient[j] = geometry.bound_multiplier(j, gradient[j], units != nullptr ? (*units)[j] : 1);
    prices.bounds[j] =
        step[j] == (gradient[j] > 0 ? region.upper[j] : region.lower[j]) ? gradient[j] : 0;
  }
  return prices;
}

}  // namespace minty::detail
