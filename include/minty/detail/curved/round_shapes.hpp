// What holds only for balls and cones that are not oval: a closed form, and the way round an apex.
#pragma once

#include "minty/detail/curved/quadric.hpp"

namespace minty::detail {

/// How the projection onto a round shape responds near one point.
template <class Scalar>
struct RoundSlope {
  enum class Place : std::uint8_t { inside, side, tip };
  Place place;
  Scalar turn;  // on the side: the share that is left of a move around the axis or the centre
};

/// Moves x + step to the shape's nearest point, in its own coordinates. Returns the rounding of
/// that. On the side, those coordinates of `outward` become the direction across.
template <class Scalar, int N>
MINTY_DETAIL_HOT Scalar project_round(const Quadric<Scalar, N>& shape, const Array<Scalar, N>& x,
                                      Array<Scalar, N>& step, Array<Scalar, N>& outward,
                                      RoundSlope<Scalar>& response) {
  using Place = typename RoundSlope<Scalar>::Place;
  const Scalar slope = shape.slope;
  const Scalar width = shape.find_across(x, &step, outward);
  const Scalar height = shape.is_cone ? x[shape.axis] + step[shape.axis] : 0;
  const Scalar violation = width - shape.radius - slope * height;
  response = {Place::inside, 0};
  if (violation <= 0 && height >= 0) return 0;
  const Scalar depth = violation / (1 + slope * slope);
  if (shape.is_cone ? slope * width <= -height : shape.radius == 0) {
    shape.move_to_tip(x, step);
    response.place = Place::tip;
  } else {
    // From the new height, so that a point near the apex keeps its own precision.
    const Scalar new_height = (height + slope * width) / (1 + slope * slope);
    const Scalar share = (shape.radius + slope * new_height) / width;
    const bool shallow = 2 * depth < width;
    for (int i = 0; i < shape.count; ++i) {
      const int j = shape.coordinate[i];
      step[j] = shallow ? step[j] - depth / width * outward[j]
                        : share * outward[j] - (x[j] - shape.centre[i]);
      outward[j] /= width;
    }
    if (shape.is_cone)
      step[shape.axis] = shallow ? step[shape.axis] + slope * depth : new_height - x[shape.axis];
    response = {Place::side, share};
  }
  return epsilon<Scalar> * (width + magnitude(height));
}

/// Makes a small move of the point that project_round took into that of its projection.
template <class Scalar, int N>
MINTY_DETAIL_KERNEL void follow_round(const Quadric<Scalar, N>& shape,
                                      const Array<Scalar, N>& outward,
                                      const RoundSlope<Scalar>& response, Array<Scalar, N>& move) {
  using Place = typename RoundSlope<Scalar>::Place;
  if (response.place == Place::tip) shape.visit_coordinates([&move](int j) { move[j] = 0; });
  if (response.place != Place::side) return;
  Scalar across = 0;
  for (int i = 0; i < shape.count; ++i)
    across += outward[shape.coordinate[i]] * move[shape.coordinate[i]];
  const Scalar slope = shape.slope;
  const Scalar rise = shape.is_cone ? (move[shape.axis] + slope * across) / (1 + slope * slope) : 0;
  for (int i = 0; i < shape.count; ++i) {
    const int j = shape.coordinate[i];
    move[j] = response.turn * (move[j] - across * outward[j]) + slope * rise * outward[j];
  }
  if (shape.is_cone) move[shape.axis] = rise;
}

/// Whether x + step is within `reach` of the axis of a round cone, while a gradient in the
/// direction `facing` pushes on one edge rather than into the apex.
template <class Scalar, int N>
bool slides_near_apex(const Quadric<Scalar, N>& cone, const Array<Scalar, N>& x,
                      const Array<Scalar, N>& step, const Array<Scalar, N>& facing, Scalar reach) {
  constexpr Scalar one_edge =
      1 + Scalar{1} / 256;  // multipliers on edges far apart lean further in
  if (!cone.is_cone || cone.is_oval || cone.slope == 0) return false;
  return cone.slope * magnitude(x[cone.axis] + step[cone.axis]) < reach &&
         -facing[cone.axis] < one_edge * cone.slope * norm(cone.image(facing, nullptr));
}

/// Turns x + step about the axis, onto the edge that `gradient` pushes at, and returns the support
/// there. Adds the curvature, as for a width of at least `least_width`.
template <class Scalar, int N>
Support<Scalar, N> face_gradient(const Quadric<Scalar, N>& cone, const Array<Scalar, N>& x,
                                 const Array<Scalar, N>& gradient, Scalar least_width,
                                 Array<Scalar, N>& step, Curvature<Scalar, N>& curvature) {
  Array<Scalar, N> outward = cone.adjoint(cone.image(gradient, nullptr));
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
  return {true, true, -dot(outward, x), 0, short_sum_rounding<Scalar>, outward};
}

}  // namespace minty::detail
