// A shape's supporting halfspace, and its part of the Lagrangian's Hessian.
#pragma once

#include "minty/detail/core/array.hpp"

namespace minty::detail {

/// A halfspace normal . d <= offset that holds a shape and touches it, near some step.
template <class Scalar, int N>
struct Support {
  bool exists;  // false deep inside, and where the shape has no direction to offer
  bool finite;  // false if a user's projection failed
  Scalar offset;
  Scalar violation;  // how far outside the step is
  Scalar noise;      // the rounding of the normal
  Array<Scalar, N> normal;
};

/// The gradient by which shapes bend a step away from their supports: matrix (d - step) + bias.
template <class Scalar, int N>
struct Curvature {
  void clear() {
    matrix = {};
    bias = {};
    any = false;
  }

  Columns<Scalar, N> matrix;
  Array<Scalar, N> bias;
  Scalar limit;  // on the entries that one shape may add
  bool any;
};

}  // namespace minty::detail
