#pragma once

#include "minty/status.hpp"
#include "minty/types.hpp"

namespace minty {

template <class Scalar, int N>
struct Result {
  Status status;
  /// The best point found. Always finite, and in C unless C or the input was refused.
  Vector<Scalar, N> x;
  /// T(x); for a point-to-set operator, the element that the residual was taken with.
  Vector<Scalar, N> u;
  /// |x - P_C(x - u)|, or the largest Scalar if no point could be measured.
  Scalar residual;
  int iterations;
  int evaluations;
};

/// Shadow prices. At a solution, u + bounds + sum of rows[i] a_i = 0 on a polyhedron.
template <class Scalar, int N, int MaxRows>
struct Multipliers {
  /// `solved` if the prices could be computed; otherwise the cause, and they are zero.
  Status status;
  /// Positive on an upper bound, negative on a lower bound.
  Vector<Scalar, N> bounds;
  /// In the order and the units in which the rows were added. Negative only on a lower side.
  Vector<Scalar, MaxRows> rows;
};

/// What an observer is shown after each iteration.
template <class Scalar, int N>
struct Iterate {
  /// Iterations completed in this call.
  int iteration;
  Vector<Scalar, N> x;
  Scalar residual;
  /// Whether the iteration added the cut  cut_normal . y <= cut_offset.  Both are zero if not.
  bool has_cut;
  Vector<Scalar, N> cut_normal;
  Scalar cut_offset;
};

namespace detail {

struct NoObserver {};

}  // namespace detail
}  // namespace minty
