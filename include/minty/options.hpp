#pragma once

#include "minty/detail/core/scalar.hpp"

namespace minty {

template <class Scalar>
struct Options {
  /// Solved means |x - P_C(x - u)| <= tolerance. 1e-8 in double, 1e-4 in float. At least 0. Where
  /// T is small, Solver goes on until x is near the solution too.
  Scalar tolerance = detail::Precision<Scalar>::default_tolerance;
  /// At least 0. With 0 the start is only measured.
  int max_iterations = 5000;
  /// Calls of T, never exceeded. At least 1.
  int max_evaluations = 1000000;

  /// The step in z = P_C(x - beta u). Above 0. Solver adapts it.
  Scalar beta = 1;
  /// The linesearch accepts an element v when <v, x - z> >= delta <u, x - z>. In (0, 1).
  Scalar delta = static_cast<Scalar>(0.2);
  /// The linesearch shrinks alpha by this factor. In (0, 1).
  Scalar theta = static_cast<Scalar>(0.5);
  /// If set, AlgorithmF and YeHe take beta from here in each iteration, counted from 0.
  Scalar (*beta_sequence)(int iteration) = nullptr;

  /// If set, it is asked before every evaluation but a call's first, and with an AffineOperator
  /// after every pivot. True ends the call.
  bool (*stop)(void* context) = nullptr;
  void* stop_context = nullptr;

  /// Above 0, Solver also accepts a point where each entry of the unbalanced force is within this
  /// share of the terms that make it up, which is the same in all units. Below 1. 1e-5 suits
  /// float, and 1e-9 double.
  Scalar relative_tolerance = 0;
};

namespace detail {

template <class Scalar>
MINTY_DETAIL_SHARED bool is_positive(const Scalar& value) {
  return bits_of(value) - 1 < Precision<Scalar>::huge_bits - 1;  // and finite
}

template <class Scalar>
bool is_valid(const Options<Scalar>& options) {
  return is_finite(options.tolerance) && options.tolerance >= 0 && options.max_iterations >= 0 &&
         options.max_evaluations >= 1 && is_positive(options.beta) && is_positive(options.delta) &&
         options.delta < 1 && is_positive(options.theta) && options.theta < 1 &&
         is_finite(options.relative_tolerance) && options.relative_tolerance >= 0 &&
         options.relative_tolerance < 1;
}

}  // namespace detail
}  // namespace minty
