// What holds only for balls and cones that are not oval: a closed form, and the way round an apex.
#pragma once

#include "minty/detail/curved/quadric.hpp"

namespace minty::detail {

/// Moves x + step to the shape's nearest point, in its own coordinates. Returns the rounding of
/// that.
template <class Scalar, int N>
Scalar project_round(const Quadric<Scalar, N>& shape, const Array<Scalar, N>& x,
                     Array<Scalar, N>& step) {
  const Scalar slope = shape.slope;
  Array<Scalar, N> across = shape.image(x, &shape.centre);
  add_scaled(across, Scalar{1}, shape.image(step, nullptr));
  const Scalar width = norm(across);
  const Scalar height = shape.is_cone ? x[shape.axis] + step[shape.axis] : 0;
  const Scalar excess = width - shape.radius - slope * height;
  if (excess <= 0 && height >= 0) return 0;
  const Scalar depth = excess / (1 + slope * slope);
  if (shape.is_cone ? slope * width <= -height : shape.radius == 0) {
    shape.move_to_tip(x, step);
  } else {
    // From the new height, so that a point near the apex keeps its own precision.
    const Scalar new_height = (height + slope * width) / (1 + slope * slope);
    const Scalar share = (shape.radius + slope * new_height) / width;
    const bool shallow = 2 * depth < width;
    for (int i = 0; i < shape.count; ++i) {
      const int j = shape.coordinate[i];
      step[j] = shallow ? step[j] - depth / width * across[i]
                        : share * across[i] - (x[j] - shape.centre[i]);
    }
    if (shape.is_cone)
      step[shape.axis] = shallow ? step[shape.axis] + slope * depth : new_height - x[shape.axis];
  }
  return epsilon<Scalar> * (width + magnitude(height));
}

/// Whether x + step is within `reach` of the axis of a round cone, while a force in the direction
/// `facing` pushes on one edge rather than into the apex.
template <class Scalar, int N>
bool slides_near_apex(const Quadric<Scalar, N>& cone, const Array<Scalar, N>& x,
                      const Array<Scalar, N>& step, const Array<Scalar, N>& facing, Scalar reach) {
  constexpr Scalar one_edge = 1 + Scalar{1} / 256;  // forces on edges far apart lean further in
  if (!cone.is_cone || cone.is_oval || cone.slope == 0) return false;
  return cone.slope * magnitude(x[cone.axis] + step[cone.axis]) < reach &&
         -facing[cone.axis] < one_edge * cone.slope * norm(cone.image(facing, nullptr));
}

/// Turns x + step about the axis, onto the edge that `force` pushes at, and returns the support
/// there. Adds the curvature, as for a width of at least `least_width`.
template <class Scalar, int N>
Support<Scalar, N> face_force(const Quadric<Scalar, N>& cone, const Array<Scalar, N>& x,
                              const Array<Scalar, N>& force, Scalar least_width,
                              Array<Scalar, N>& step, Curvature<Scalar, N>& curvature) {
  Array<Scalar, N> outward = cone.adjoint(cone.image(force, nullptr));
  const Scalar width = larger(cone.slope * (x[cone.axis] + step[cone.axis]), Scalar{0});
  const Scalar push = 1 / normalise(outward);
  const Scalar weight = smaller(push / larger(width, least_width), curvature.limit);
  for (int i = 0; i < cone.count; ++i) {
    const int j = cone.coordinate[i];
    step[j] = width * outward[j] - x[j];
    add_scaled(curvature.matrix[j], -weight * outward[j], outward);
    curvature.matrix[j][j] += weight;
  }
  curvature.any = true;
  outward[cone.axis] = -cone.slope;
  normalise(outward);
  return {true, true, -dot(outward, x), 0, 4 * epsilon<Scalar>, outward};
}

}  // namespace minty::detail
