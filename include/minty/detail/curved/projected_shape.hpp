// A convex set that is known only by its projection. A point on the boundary tells nothing, so
// normals and curvature are read from a lookout a little way outside.
#pragma once

#include "minty/detail/curved/support.hpp"

namespace minty::detail {

template <class Scalar, int N>
struct ProjectedShape {
  using Vec = Array<Scalar, N>;

  /// As Quadric::violation_at, though it cannot tell the inside from the boundary.
  Scalar violation_at(const Vec& x, Scalar& rounding) const {
    Vec away;
    if (!away_from_set(x, away)) return huge<Scalar>;
    const Scalar distance = norm(away);
    if (distance > 2 * Precision<Scalar>::row_rounding * largest_magnitude(x)) return distance;
    rounding = larger(rounding, distance);
    return 0;
  }

  /// `facing` is the shape's normal by its multipliers, or null if it has none. Adds the curvature
  /// too, if it has.
  MINTY_DETAIL_OUTLINE Support<Scalar, N> support(const Vec& x, const Vec& step, const Vec* facing,
                                                  Scalar multiplier,
                                                  Curvature<Scalar, N>& curvature) const {
    Support<Scalar, N> result{false, false, 0, 0, 0, {}};
    Vec lookout = x;
    add_scaled(lookout, Scalar{1}, step);
    const Vec end = lookout;
    if (!away_from_set(end, result.normal)) return result;
    result.violation = norm(result.normal);
    const Scalar size = largest_magnitude(x) + largest_magnitude(end) + result.violation;
    constexpr Scalar share = Precision<Scalar>::fourth_root_epsilon;
    // While the step is still well outside, a higher lookout keeps the normal near that one.
    const Scalar height = larger(share * (size + share * multiplier),
                                 facing != nullptr ? lookout_height * result.violation : 0);
    result.finite = true;
    const Scalar outside = result.violation;
    result.violation -= short_sum_rounding<Scalar> * size;
    if (outside < height) {
      if (facing == nullptr && result.violation <= 0) return result;
      normalise(result.normal);
      add_scaled(lookout, height, facing != nullptr ? *facing : result.normal);
      result.finite = away_from_set(lookout, result.normal);
    }
    const Vec touch = difference(lookout, result.normal);
    const Scalar distance = norm(result.normal);
    result.exists = result.finite && distance > short_share * height;
    if (!result.exists) return result;

    normalise(result.normal);
    result.offset = dot(result.normal, difference(touch, x));
    result.noise = short_sum_rounding<Scalar> * size / distance;
    if (multiplier > 0) {
      result.violation -=
          result.noise * smaller(multiplier, size) * jostle;  // a noisy multiplier jostles the step
      add_curvature(lookout, result.normal, short_share * distance, multiplier,
                    difference(end, touch), curvature);
    }
    return result;
  }

  const void* context = nullptr;
  void (*project)(const void* context, const Vec& x, Vec& nearest) = nullptr;

 private:
  /// Over the violation, so that the lookout is well clear of the step.
  static constexpr Scalar lookout_height = 16;
  /// A length that is short beside the distance to the set, over which the normal hardly turns.
  static constexpr Scalar short_share = Scalar{1} / 64;
  /// The share of a multiplier's noise that shows in the step.
  static constexpr Scalar jostle = Scalar{1} / 8;

  bool away_from_set(const Vec& x, Vec& away) const {
    project(context, x, away);
    if (!all_finite(away)) return false;
    away = difference(x, away);
    return true;
  }

  /// Differences of the normal. At an edge they are large, and hold the step to that edge.
  void add_curvature(const Vec& lookout, const Vec& normal, Scalar spacing, Scalar multiplier,
                     const Vec& offset_from_touch, Curvature<Scalar, N>& curvature) const {
    const Scalar weight = smaller(multiplier / spacing, curvature.limit / short_share);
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
