// Ready-made point-to-set operators. Write T as a callable that returns the set T(x):
//
//   const auto op = minty::point_to_set([](const Vec& x) {
//     return minty::Intervals<float, 2>{low(x), high(x)} + smooth_part(x);
//   });
//
// Each picks the element nearest to zero, which varies continuously wherever the set does.
#pragma once

#include "minty/detail/projection/region_projection.hpp"

namespace minty {

/// { origin + t direction : t >= 0 }
template <class Scalar, int N>
struct Ray {
  using Vec = Vector<Scalar, N>;

  Vec shortest() const {
    const Scalar along = origin.dot(direction);
    if (!detail::is_finite(along)) return Vec::Constant(along);
    return along < 0 ? Vec(origin - along / direction.squaredNorm() * direction) : origin;
  }

  /// Sets u to an element with <u, aim> >= threshold, if there is one.
  bool reach(const Vec& aim, Scalar threshold, Vec& u) const {
    u = shortest();
    if (u.dot(aim) >= threshold) return true;
    const Scalar slope = direction.dot(aim);
    // A slope that is only rounding would give a vast element, whose cut separates nothing.
    if (slope > 64 * detail::epsilon<Scalar> * direction.norm() * aim.norm()) {
      u += (threshold - u.dot(aim)) / slope * direction;
      return true;
    }
    u = origin;
    return u.dot(aim) >= threshold;
  }

  friend Ray operator+(const Ray& ray, const Vec& shift) {
    return {ray.origin + shift, ray.direction};
  }
  friend Ray operator+(const Vec& shift, const Ray& ray) { return ray + shift; }

  Vec origin;
  Vec direction;
};

/// { u : lower <= u <= upper }. Either side may be infinite. Crossed sides count as not finite.
template <class Scalar, int N>
struct Intervals {
  using Vec = Vector<Scalar, N>;

  Vec shortest() const {
    Vec u;
    for (int j = 0; j < N; ++j) {
      const bool sound =
          !detail::is_nan(lower[j]) && !detail::is_nan(upper[j]) && lower[j] <= upper[j];
      u[j] = sound ? detail::clamped(Scalar{0}, lower[j], upper[j]) : detail::huge<Scalar>;
    }
    return u;
  }

  bool reach(const Vec& aim, Scalar threshold, Vec& u) const {
    u = shortest();
    const Scalar least_slope = 64 * detail::epsilon<Scalar> * aim.norm();
    Scalar shortfall = threshold - u.dot(aim);
    for (int j = 0; j < N && shortfall > 0; ++j) {
      if (detail::magnitude(aim[j]) <= least_slope || !detail::is_finite(u[j])) continue;
      const Scalar wanted = u[j] + shortfall / aim[j];
      const Scalar allowed = detail::clamped(wanted, lower[j], upper[j]);
      shortfall = allowed == wanted ? 0 : shortfall - (allowed - u[j]) * aim[j];
      u[j] = allowed;
    }
    return shortfall <= 0;
  }

  friend Intervals operator+(const Intervals& box, const Vec& shift) {
    return {box.lower + shift, box.upper + shift};
  }
  friend Intervals operator+(const Vec& shift, const Intervals& box) { return box + shift; }

  Vec lower;
  Vec upper;
};

/// The convex hull of the columns of `generators`. Repeat a column to use fewer.
template <class Scalar, int N, int Count>
struct Hull {
  using Vec = Vector<Scalar, N>;

  /// By duality, the weights are the multipliers of the projection of 0 onto
  /// { y : <(g_i, 1), y> >= 1 }, with the generators scaled to about 1.
  Vec shortest() const {
    using Lifted = detail::Array<Scalar, N + 1>;
    const Scalar scale = detail::larger(generators.cwiseAbs().maxCoeff(), 1 / detail::huge<Scalar>);
    const detail::PolyhedronData<Scalar, N + 1, 0> everywhere;
    const Lifted origin{};
    detail::RegionBuffer<Scalar, N + 1, Count> region;
    region.describe(everywhere, origin);
    detail::Array<Lifted, Count> normal;
    for (int i = 0; i < Count; ++i) {
      if (!detail::all_finite(detail::to_array<Scalar, N>(generators.col(i))))
        return generators.col(i);
      for (int j = 0; j < N; ++j) normal[i][j] = -generators(j, i) / scale;
      normal[i][N] = -1;
      region.add(normal[i], -1);
    }
    detail::RegionProjection<Scalar, N + 1, false> projection{};
    Lifted nearest;
    if (projection.project(region, origin, nearest) != detail::ok) return generators.col(0);
    Vec sum = Vec::Zero();
    Scalar total = 0;
    for (int i = 0; i < Count; ++i) {
      const Scalar weight = detail::larger(projection.row_multiplier(i), Scalar{0});
      sum += weight * generators.col(i);
      total += weight;
    }
    return sum / total;
  }

  bool reach(const Vec& aim, Scalar threshold, Vec& u) const {
    u = generators.col(0);
    for (int i = 1; i < Count; ++i) {
      if (generators.col(i).dot(aim) > u.dot(aim)) u = generators.col(i);
    }
    return u.dot(aim) >= threshold;
  }

  friend Hull operator+(const Hull& hull, const Vec& shift) {
    return {hull.generators.colwise() + shift};
  }
  friend Hull operator+(const Vec& shift, const Hull& hull) { return hull + shift; }

  Matrix<Scalar, N, Count> generators;
};

namespace detail {

template <class Function>
class PointToSet {
 public:
  explicit constexpr PointToSet(Function function) : function_(std::move(function)) {}

  template <class Scalar, int N>
  Vector<Scalar, N> pick(const Vector<Scalar, N>& x) const {
    return function_(x).shortest();
  }

  template <class Scalar, int N>
  bool reach(const Vector<Scalar, N>& x, const Vector<Scalar, N>& direction, Scalar threshold,
             Vector<Scalar, N>& u) const {
    return function_(x).reach(direction, threshold, u);
  }

 private:
  Function function_;
};

}  // namespace detail

/// The oracle for a callable that returns a Ray, Intervals or a Hull.
template <class Function>
constexpr detail::PointToSet<Function> point_to_set(Function function) {
  return detail::PointToSet<Function>(std::move(function));
}

}  // namespace minty
