// The units that suit a quadric, and the quadric in them.
#pragma once

#include "minty/detail/curved/quadric.hpp"

namespace minty::detail {

template <class Scalar, int N>
Scalar entry_of(const Quadric<Scalar, N>& shape, int row, int column) {
  return shape.is_oval ? shape.factor[shape.place(row, column)]
                       : static_cast<Scalar>(row == column);
}

/// How much each variable counts in B x. A cone is round in any unit of its axis.
template <class Scalar, int N>
Array<Scalar, N> weights_in(const Quadric<Scalar, N>& shape) {
  Array<Scalar, N> weights{};
  for (int j = 0; j < shape.count; ++j) {
    Array<Scalar, N> column{};
    for (int i = 0; i <= j; ++i) column[i] = entry_of(shape, i, j);
    weights[shape.coordinate[j]] = norm(column);
  }
  return weights;
}

/// Shortens lengths in which a cone would be a needle or a plane.
template <class Scalar, int N>
void limit_opening(const Quadric<Scalar, N>& cone, Array<Scalar, N>& lengths) {
  constexpr Scalar steepest = 8;
  if (!cone.is_cone || cone.slope == 0) return;
  Scalar across = 0;
  for (int i = 0; i < cone.count; ++i) {
    Scalar& length = lengths[cone.coordinate[i]];
    length = smaller(length, steepest * cone.slope * lengths[cone.axis]);
    across = larger(across, length);
  }
  lengths[cone.axis] = smaller(lengths[cone.axis], steepest * across / cone.slope);
}

/// With a multiplier, a ball's bend stiffens its variables, however flat T is.
template <class Scalar, int N>
void limit_push(const Quadric<Scalar, N>& ball, const Array<Scalar, N>& u,
                Array<Scalar, N>& lengths) {
  const Scalar most =
      64 * ball.radius;  // far enough for the multiplier to show, and not to swamp the ball
  if (ball.radius == 0) return;
  const Array<Scalar, N> weights = weights_in(ball);
  for (int i = 0; i < ball.count; ++i) {
    const int j = ball.coordinate[i];
    const Scalar push = lengths[j] * (lengths[j] * magnitude(u[j])) * weights[j];
    if (push > most) lengths[j] *= root(most / push);
  }
}

/// Makes it the same shape for the variables x[j] / lengths[j].
template <class Scalar, int N>
void rescale(Quadric<Scalar, N>& shape, const Array<Scalar, N>& lengths) {
  if (shape.count == 0) return;
  Scalar largest = 0;
  for (int j = 0; j < shape.count; ++j) {
    shape.centre[j] /= lengths[shape.coordinate[j]];
    for (int i = 0; i <= j; ++i) {
      Scalar& entry = shape.factor[shape.place(i, j)];
      entry = entry_of(shape, i, j) * lengths[shape.coordinate[j]];
      largest = larger(largest, magnitude(entry));
    }
  }
  shape.factor = scaled(1 / largest, shape.factor);
  shape.radius /= largest;
  shape.slope *= lengths[shape.axis] / largest;
  for (int j = 0; j < shape.count; ++j)
    shape.is_oval = shape.is_oval || shape.factor[shape.place(j, j)] != 1;
}

}  // namespace minty::detail
