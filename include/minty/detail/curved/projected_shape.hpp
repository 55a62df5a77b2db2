// A convex set that is known only by its projection. A point on the boundary tells nothing, so
// normals and curvature are read from a lookout a little way outside.
#pragma once

#include "minty/detail/curved/support.hpp"

namespace minty::detail {

template <class Scalar, int N>
struct ProjectedShape {
  using Vec = Array<Scalar, N>;

  /// As Quadric::excess_at, though it cannot tell the inside from the boundary.
  Scalar excess_at(const Vec& x, Scalar& rounding) const {
    Vec away;
    if (!away_from_set(x, away)) return huge<Scalar>;
    const Scalar distance = norm(away);
    if (distance > 2 * Precision<Scalar>::row_rounding * largest_magnitude(x)) return distance;
    rounding = larger(rounding, distance);
    return 0;
  }

  /// `facing` is the direction of the force that the shape exerts, or null if there is none. Adds
  /// the curvature too, if there is a force.
  MINTY_DETAIL_OUTLINE Support<Scalar, N> support(const Vec& x, const Vec& step, const Vec* facing,
                                                  Scalar force,
                                                  Curvature<Scalar, N>& curvature) const {
    Support<Scalar, N> result{false, false, 0, 0, 0, {}};
    Vec lookout = x;
    add_scaled(lookout, Scalar{1}, step);
    const Vec end = lookout;
    if (!away_from_set(end, result.normal)) return result;
    result.excess = norm(result.normal);
    const Scalar size = largest_magnitude(x) + largest_magnitude(end) + result.excess;
    constexpr Scalar share = Precision<Scalar>::fourth_root_epsilon;
    // While the step is still well outside, a higher lookout keeps the normal near the force.
    const Scalar height =
        larger(share * (size + share * force), facing != nullptr ? 16 * result.excess : 0);
    result.finite = true;
    const Scalar outside = result.excess;
    result.excess -= 4 * epsilon<Scalar> * size;
    if (outside < height) {
      if (facing == nullptr && result.excess <= 0) return result;
      normalise(result.normal);
      add_scaled(lookout, height, facing != nullptr ? *facing : result.normal);
      result.finite = away_from_set(lookout, result.normal);
    }
    const Vec touch = difference(lookout, result.normal);
    const Scalar distance = norm(result.normal);
    result.exists = result.finite && distance > height / 64;
    if (!result.exists) return result;

    normalise(result.normal);
    result.offset = dot(result.normal, difference(touch, x));
    result.noise = 4 * epsilon<Scalar> * size / distance;
    if (force > 0) {
      result.excess -= result.noise * smaller(force, size) / 8;  // a noisy force jostles the step
      add_curvature(lookout, result.normal, distance / 64, force, difference(end, touch),
                    curvature);
    }
    return result;
  }

  const void* context = nullptr;
  void (*project)(const void* context, const Vec& x, Vec& nearest) = nullptr;

 private:
  bool away_from_set(const Vec& x, Vec& away) const {
    project(context, x, away);
    if (!all_finite(away)) return false;
    away = difference(x, away);
    return true;
  }

  /// Differences of the normal. At an edge they are large, and hold the step to that edge.
  void add_curvature(const Vec& lookout, const Vec& normal, Scalar spacing, Scalar force,
                     const Vec& offset_from_touch, Curvature<Scalar, N>& curvature) const {
    const Scalar weight = smaller(force / spacing, 64 * curvature.limit);
    for (int j = 0; j < N; ++j) {
      Vec probe = lookout;
      probe[j] += spacing;
      Vec turn;
      if (!away_from_set(probe, turn)) continue;
      normalise(turn);
      turn = difference(turn, normal);
      add_scaled(turn, -dot(turn, normal), normal);
      add_scaled(curvature.matrix[j], weight / 2, turn);
      for (int i = 0; i < N; ++i) curvature.matrix[i][j] += weight / 2 * turn[i];
      const Scalar sideways = offset_from_touch[j] - dot(offset_from_touch, normal) * normal[j];
      add_scaled(curvature.bias, weight * sideways, turn);
    }
    curvature.any = true;
  }
};

}  // namespace minty::detail
