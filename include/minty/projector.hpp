// The nearest point of a set, on its own. A safety filter is one call:
//
//   static minty::Projector<float, 2, 1> filter;
//   const auto safe = filter.project(allowed_inputs, wanted_input);
//   if (safe.status == minty::Status::solved) apply(safe.x);
#pragma once

#include "minty/detail/projection/geometry.hpp"

namespace minty {

template <class Scalar, int N>
struct Projection {
  Status status;
  /// The nearest point if solved; otherwise finite and within the last accepted bounds.
  Vector<Scalar, N> x;
};

template <class Scalar, int N, int MaxRows = 0, class Set = Polyhedron<Scalar, N, MaxRows>>
class Projector {
 public:
  /// Starts from the last call's working set while the rows keep their directions. That changes
  /// the time taken, and the answer only by rounding.
  Projection<Scalar, N> project(const Set& set, const Vector<Scalar, N>& point) {
    const auto& polyhedron = detail::Access::polyhedron(set);
    const Vec target = detail::to_array(point);
    Status status = polyhedron.fault();
    if (status == detail::ok && !detail::all_finite(target)) status = Status::invalid_start;
    Vec x;
    if (status == detail::ok) status = find_nearest(set, target, x);
    if (status == detail::ok) return {Status::solved, detail::view(x)};
    x = detail::safe_point(polyhedron, target);
    return {status, detail::view(x)};
  }

 private:
  using Vec = detail::Array<Scalar, N>;
  using Geometry = detail::Geometry<Set>;

  Status find_nearest(const Set& set, const Vec& target, Vec& x) {
    const auto& polyhedron = detail::Access::polyhedron(set);
    for (int i = 0; i < set.rows(); ++i) {
      if (detail::same(normal_[i], polyhedron.normal[i])) continue;
      geometry_.forget_row(i);
      normal_[i] = polyhedron.normal[i];
    }
    // Seen from the origin, the rows keep their precision however far away the target is.
    const Vec origin{};
    typename Geometry::template Buffer<0> region;
    Geometry::describe(set, origin, region);
    const Status status = geometry_.project(set, region, target, x);
    return status == detail::ok ? detail::settle(set, geometry_, x, region) : status;
  }

  Geometry geometry_{};
  detail::Array<Vec, MaxRows> normal_{};  // the rows that the working set was built from
};

template <class Set>
using ProjectorFor = Projector<typename Set::Scalar, Set::variables, Set::max_rows, Set>;

}  // namespace minty
