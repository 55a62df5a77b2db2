// Balls, ellipsoids and second-order cones as one shape: |B (x - centre)| <= radius + slope x_axis,
// on chosen coordinates, with B upper triangular.
#pragma once

#include "minty/detail/curved/support.hpp"

namespace minty::detail {

template <class Scalar, int N>
struct Quadric {
  using Vec = Array<Scalar, N>;

  /// How far x is outside, or 0 if it is on the boundary to rounding. `rounding` is raised to what
  /// that may hide.
  Scalar excess_at(const Vec& x, Scalar& rounding) const {
    const Scalar length = norm(image(x, &centre));
    const Scalar height = radius + (axis < 0 ? 0 : slope * x[axis]);
    const Scalar excess = length - height;
    const Scalar terms = magnitude(height) + extent(x);
    if (magnitude(excess) > Precision<Scalar>::row_rounding * terms) return excess;
    rounding = larger(rounding, magnitude(excess) + epsilon<Scalar> / 2 * terms);
    return 0;
  }

  /// The support that faces x + step.
  Support<Scalar, N> support(const Vec& x, const Vec& step) const {
    Support<Scalar, N> result{true, true, 0, 0, 4 * epsilon<Scalar>, {}};
    Vec from = image(x, &centre);
    Vec to = from;
    add_scaled(to, Scalar{1}, image(step, nullptr));
    const Scalar length = norm(to);
    const Scalar height = axis < 0 ? 0 : x[axis] + step[axis];
    if (height < 0 && slope * length <= -height) {  // the apex is nearest
      for (int i = 0; i < count; ++i) result.normal[coordinate[i]] = to[i];
      result.normal[axis] = height;
      normalise(result.normal);
      result.offset = -dot(result.normal, x);
    } else if (length > 1 / huge<Scalar>) {
      // Taken from the angle between the two ends, a shallow offset keeps its precision.
      const Scalar from_length = 1 / normalise(from);
      normalise(to);
      const Vec turn = difference(to, from);
      Scalar unused = 0;
      result.normal = adjoint(to);
      if (axis >= 0) result.normal[axis] = -slope;
      result.offset =
          (from_length * dot(turn, turn) / 2 - excess_at(x, unused)) * normalise(result.normal);
    } else {
      result.exists = false;
    }
    result.excess = dot(result.normal, step) - result.offset;
    return result;
  }

  /// Adds `force` times the boundary's curvature at x + step.
  void add_curvature(const Vec& x, const Vec& step, Scalar force,
                     Curvature<Scalar, N>& curvature) const {
    Vec direction = image(x, &centre);
    add_scaled(direction, Scalar{1}, image(step, nullptr));
    const Scalar length = 1 / normalise(direction);
    const bool behind_apex = axis >= 0 && slope * length <= -(x[axis] + step[axis]);
    if (behind_apex || (axis < 0 && radius == 0) || (axis >= 0 && slope == 0)) return;
    const Vec gradient = adjoint(direction);
    const Scalar weight =
        smaller(force / root(dot(gradient, gradient) + slope * slope), curvature.limit * length) /
        length;
    for (int i = 0; i < count; ++i) {
      Vec unit{};
      unit[coordinate[i]] = 1;
      Vec& column = curvature.matrix[coordinate[i]];
      add_scaled(column, weight, adjoint(image(unit, nullptr)));
      add_scaled(column, -weight * gradient[coordinate[i]], gradient);
    }
    curvature.any = true;
  }

  /// Whether the step ends within `margin` of the apex, or of a ball with no radius.
  bool is_at_tip(const Vec& x, const Vec& step, Scalar margin) const {
    if (radius > 0 || (axis >= 0 && magnitude(x[axis] + step[axis]) > margin)) return false;
    for (int i = 0; i < count; ++i) {
      if (magnitude(x[coordinate[i]] + step[coordinate[i]] - centre[i]) > margin) return false;
    }
    return true;
  }

  void move_to_tip(const Vec& x, Vec& step) const {
    for (int i = 0; i < count; ++i) step[coordinate[i]] = centre[i] - x[coordinate[i]];
    if (axis >= 0) step[axis] = -x[axis];
  }

  /// Sets B and the radius from (x - centre)^T P (x - centre) <= 1, by Cholesky's method. False
  /// unless P, given column by column, is symmetric and positive definite.
  bool factorise(const Scalar* form) {
    Scalar largest = 0;
    for (int j = 0; j < count; ++j) {
      for (int i = 0; i <= j; ++i) {
        Scalar rest = form[j * count + i];
        const Scalar mirror = form[i * count + j];
        if (!is_finite(rest) || !is_finite(mirror)) return false;
        const Scalar scale =
            root(magnitude(form[i * count + i])) * root(magnitude(form[j * count + j]));
        if (magnitude(rest - mirror) > Precision<Scalar>::root_epsilon * scale) return false;
        for (int k = 0; k < i; ++k) rest -= factor[place(k, i)] * factor[place(k, j)];
        if (i == j && rest <= 4 * epsilon<Scalar> * scale) return false;
        factor[place(i, j)] = i == j ? root(rest) : rest / factor[place(i, i)];
        largest = larger(largest, magnitude(factor[place(i, j)]));
      }
    }
    radius = 1 / largest;  // so that an excess is about a distance
    factor = scaled(radius, factor);
    is_round = false;
    return true;
  }

  int count = 0;
  int axis = -1;         // a cone's, with its apex at 0
  bool is_round = true;  // B is the identity
  Scalar radius = 0;
  Scalar slope = 0;
  Array<std::uint8_t, N> coordinate{};
  Vec centre{};
  Array<Scalar, (N * N + N) / 2> factor{};

 private:
  static constexpr int place(int row, int column) { return column * (column + 1) / 2 + row; }

  Scalar extent(const Vec& x) const {
    Scalar largest = 0;
    for (int i = 0; i < count; ++i) largest = larger(largest, magnitude(x[coordinate[i]]));
    return largest;
  }

  /// B (v - origin), in the first `count` entries.
  MINTY_DETAIL_OUTLINE Vec image(const Vec& v, const Vec* origin) const {
    Vec result{};
    for (int j = 0; j < count; ++j) {
      const Scalar entry = v[coordinate[j]] - (origin != nullptr ? (*origin)[j] : 0);
      if (is_round) result[j] = entry;
      for (int i = 0; !is_round && i <= j; ++i) result[i] += factor[place(i, j)] * entry;
    }
    return result;
  }

  /// B^T v, back in all N coordinates.
  MINTY_DETAIL_OUTLINE Vec adjoint(const Vec& v) const {
    Vec result{};
    for (int j = 0; j < count; ++j) {
      Scalar sum = is_round ? v[j] : 0;
      for (int i = 0; !is_round && i <= j; ++i) sum += factor[place(i, j)] * v[i];
      result[coordinate[j]] = sum;
    }
    return result;
  }
};

}  // namespace minty::detail
