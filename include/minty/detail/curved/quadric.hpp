// Balls, ellipsoids and second-order cones as one shape: |B (x - centre)| <= radius + slope x_axis,
// on chosen coordinates, with B upper triangular.
#pragma once

#include "minty/detail/core/cholesky.hpp"
#include "minty/detail/curved/support.hpp"

namespace minty::detail {

template <class Scalar, int N>
struct Quadric {
  using Vec = Array<Scalar, N>;

  /// Becomes a ball on coordinates below `bound`; null ones stand for 0, 1, 2 and so on. False for
  /// bad data.
  bool make_ball(const int* coordinates, int size, const Scalar* middle, Scalar reach,
                 int bound = N) {
    *this = {};
    if (size > bound || !is_finite(reach) || reach < 0) return false;
    Array<bool, N> taken{};
    for (int i = 0; i < size; ++i) {
      const int j = coordinates != nullptr ? coordinates[i] : i;
      if (j < 0 || j >= bound || taken[j] || !is_finite(middle[i])) return false;
      taken[j] = true;
      coordinate[i] = static_cast<std::uint8_t>(j);
      centre[i] = middle[i];
    }
    count = size;
    radius = reach;
    return true;
  }

  template <class Index>
  static bool allows_cone(int along, Scalar opening, const Index* across, int size, int bound) {
    bool sound = along >= 0 && along < bound && is_finite(opening) && opening >= 0;
    for (int i = 0; i < size; ++i) sound = sound && across[i] != along;
    return sound;
  }

  /// Turns a ball with no radius into a cone. False for bad data.
  bool make_cone(int along, Scalar opening, int bound = N) {
    if (!allows_cone(along, opening, coordinate.data, count, bound)) return false;
    is_cone = true;
    axis = along;
    slope = opening;
    return true;
  }

  /// Makes B diagonal. False unless every scale is positive.
  bool stretch(const Scalar* scales) {
    for (int i = 0; i < count; ++i) {
      if (!is_finite(scales[i]) || scales[i] <= 0) return false;
      factor[place(i, i)] = scales[i];
      is_oval = is_oval || scales[i] != 1;
    }
    return true;
  }

  /// Those across, and a cone's axis.
  template <class Visit>
  EIGEN_ALWAYS_INLINE void visit_coordinates(const Visit& visit) const {
    for (int i = is_cone ? -1 : 0; i < count; ++i) visit(i < 0 ? axis : int{coordinate[i]});
  }

  /// For a shape that is not oval: sets its coordinates of `across` to x + step - centre, and
  /// returns their length. `step` may be null.
  MINTY_DETAIL_KERNEL Scalar find_across(const Vec& x, const Vec* step, Vec& across) const {
    Scalar squares = 0;
    for (int i = 0; i < count; ++i) {
      const int j = coordinate[i];
      across[j] = x[j] - centre[i] + (step != nullptr ? (*step)[j] : 0);
      squares += across[j] * across[j];
    }
    if (is_finite(squares) && squares > 1 / huge<Scalar>) return root(squares);
    return norm(image(across, nullptr));
  }

  Scalar height_at(const Vec& x) const { return radius + (is_cone ? slope * x[axis] : 0); }

  /// How far x is outside, or 0 if it is on the boundary to rounding. `rounding` is raised to what
  /// that may hide.
  Scalar violation_at(const Vec& x, Scalar& rounding) const {
    Vec across;
    const Scalar length = is_oval ? norm(image(x, &centre)) : find_across(x, nullptr, across);
    const Scalar height = height_at(x);
    const Scalar violation = length - height;
    if (magnitude(violation) > Precision<Scalar>::row_rounding * (magnitude(height) + terms(x)))
      return violation;
    rounding = larger(rounding,
                      magnitude(violation) + epsilon<Scalar> / 2 * (magnitude(height) + extent(x)));
    return 0;
  }

  /// The support that faces x + step.
  Support<Scalar, N> support(const Vec& x, const Vec& step) const {
    Support<Scalar, N> result{true, true, 0, 0, short_sum_rounding<Scalar>, {}};
    Vec from = image(x, &centre);
    Vec to = from;
    add_scaled(to, Scalar{1}, image(step, nullptr));
    const Scalar length = norm(to);
    const Scalar height = !is_cone ? 0 : x[axis] + step[axis];
    if (height < 0 && slope * length <= -height) {  // the apex is nearest
      result.normal = adjoint(to);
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
      if (is_cone) result.normal[axis] = -slope;
      result.offset =
          (from_length * dot(turn, turn) / 2 - violation_at(x, unused)) * normalise(result.normal);
    } else {
      result.exists = false;
    }
    result.violation = dot(result.normal, step) - result.offset;
    return result;
  }

  /// Adds `multiplier` times the boundary's curvature at x + step.
  void add_curvature(const Vec& x, const Vec& step, Scalar multiplier,
                     Curvature<Scalar, N>& curvature) const {
    Vec direction = image(x, &centre);
    add_scaled(direction, Scalar{1}, image(step, nullptr));
    const Scalar length = 1 / normalise(direction);
    const bool behind_apex = is_cone && slope * length <= -(x[axis] + step[axis]);
    if (behind_apex || (!is_cone && radius == 0) || (is_cone && slope == 0)) return;
    const Vec gradient = adjoint(direction);
    const Scalar weight = smaller(multiplier / root(dot(gradient, gradient) + slope * slope),
                                  curvature.limit * length) /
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
    if (radius > 0 || (is_cone && magnitude(x[axis] + step[axis]) > margin)) return false;
    for (int i = 0; i < count; ++i) {
      if (magnitude(x[coordinate[i]] + step[coordinate[i]] - centre[i]) > margin) return false;
    }
    return true;
  }

  void move_to_tip(const Vec& x, Vec& step) const {
    for (int i = 0; i < count; ++i) step[coordinate[i]] = centre[i] - x[coordinate[i]];
    if (is_cone) step[axis] = -x[axis];
  }

  /// Sets B and the radius from (x - centre)^T P (x - centre) <= 1. False unless P, given column by
  /// column, is symmetric and positive definite.
  bool factorise(const Scalar* form) {
    if (!all_finite(form, count * count) ||
        !is_symmetric<N>(form, Precision<Scalar>::root_epsilon, count)) {
      return false;
    }
    Cholesky<Scalar, N> cholesky{};
    Scalar largest = 0;
    for (int j = 0; j < count; ++j) {
      Vec column{};
      for (int i = 0; i < count; ++i) column[i] = form[j * count + i];
      if (!cholesky.extend(j, column.data, short_sum_rounding<Scalar> * magnitude(column[j])))
        return false;
      for (int i = 0; i <= j; ++i) {
        factor[place(i, j)] = cholesky.entry(j, i);
        largest = larger(largest, magnitude(factor[place(i, j)]));
      }
    }
    radius = 1 / largest;  // so that a violation is about a distance
    factor = scaled(radius, factor);
    is_oval = true;
    return true;
  }

  /// B (v - origin), in the first `count` entries.
  MINTY_DETAIL_OUTLINE Vec image(const Vec& v, const Vec* origin) const {
    Vec result{};
    for (int j = 0; j < count; ++j) {
      const Scalar offset = v[coordinate[j]] - (origin != nullptr ? (*origin)[j] : 0);
      if (!is_oval) result[j] = offset;
      for (int i = 0; is_oval && i <= j; ++i) result[i] += factor[place(i, j)] * offset;
    }
    return result;
  }

  /// B^T v, back in all N coordinates.
  MINTY_DETAIL_OUTLINE Vec adjoint(const Vec& v) const {
    Vec result{};
    for (int j = 0; j < count; ++j) {
      Scalar sum = is_oval ? 0 : v[j];
      for (int i = 0; is_oval && i <= j; ++i) sum += factor[place(i, j)] * v[i];
      result[coordinate[j]] = sum;
    }
    return result;
  }

  /// Of an entry of B in `factor`.
  static constexpr int place(int row, int column) { return column * (column + 1) / 2 + row; }

  int count = 0;
  int axis = 0;
  bool is_cone = false;  // with its apex at 0
  bool is_oval = false;  // otherwise B is the identity
  Scalar radius = 0;
  Scalar slope = 0;
  Array<std::uint8_t, N> coordinate{};
  Vec centre{};
  Array<Scalar, (N * N + N) / 2> factor{};

 private:
  /// The largest sum of the magnitudes of the terms in B x.
  Scalar terms(const Vec& x) const {
    if (!is_oval) return extent(x);
    Vec sums{};
    for (int j = 0; j < count; ++j) {
      for (int i = 0; i <= j; ++i) sums[i] += magnitude(factor[place(i, j)] * x[coordinate[j]]);
    }
    return largest_magnitude(sums);
  }

  Scalar extent(const Vec& x) const {
    Scalar largest = 0;
    for (int i = 0; i < count; ++i) largest = larger(largest, magnitude(x[coordinate[i]]));
    return largest;
  }
};

}  // namespace minty::detail
