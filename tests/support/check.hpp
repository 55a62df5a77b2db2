#pragma once

#include <doctest/doctest.h>

#include <limits>
#include <string>

#include "minty/minty.hpp"
#include "support/reference.hpp"

// The linter and the quick preset take float alone. Double is the same code, and as slow to
// compile.
#ifndef PRECISIONS
#define PRECISIONS float, double
#endif

template <>
struct doctest::StringMaker<minty::Status> {
  static String convert(minty::Status status) { return minty::to_string(status); }
};

namespace check {

template <class Scalar>
constexpr Scalar infinity = std::numeric_limits<Scalar>::infinity();
template <class Scalar>
constexpr Scalar nan = std::numeric_limits<Scalar>::quiet_NaN();

/// The first of two values in float, the second in double.
template <class Scalar>
constexpr Scalar by_precision(double in_float, double in_double) {
  return static_cast<Scalar>(sizeof(Scalar) == sizeof(float) ? in_float : in_double);
}

/// Options that also accept a point by its share of the terms.
template <class Scalar>
minty::Options<Scalar> relative() {
  minty::Options<Scalar> options;
  options.relative_tolerance = by_precision<Scalar>(1e-5, 1e-9);
  return options;
}

/// Whether the result says solved. Fails the test if it says so falsely, if its point is outside
/// the set, or if its residual is not the true one.
template <class Operator, class Scalar, int N, int MaxRows>
bool solved(const Operator& op, const problems::Polytope<Scalar, N, MaxRows>& polytope,
            const minty::Result<Scalar, N>& result,
            Scalar tolerance = minty::Options<Scalar>{}.tolerance) {
  const double residual = reference::residual(op, polytope, result.x);
  const auto rounding = static_cast<double>(by_precision<Scalar>(2e-6, 3e-13) *
                                            (1 + result.x.norm() + result.u.norm()));
  CHECK(reference::contains(polytope, result.x));
  CHECK(static_cast<double>(result.residual) >= residual - rounding);
  // It includes what rounding may hide, which a shallow corner magnifies.
  CHECK(static_cast<double>(result.residual) <= residual + 16 * rounding);
  const bool claimed = result.status == minty::Status::solved;
  CHECK(claimed == (result.residual <= tolerance));
  if (claimed) CHECK(residual <= 1.001 * static_cast<double>(tolerance));
  return claimed;
}

/// Wraps an operator, counting its calls and those outside the set.
template <class Operator, class Polytope>
struct Watched {
  using Vec = typename Polytope::Vec;

  Vec operator()(const Vec& x) {
    ++calls;
    if (!reference::contains(polytope, x)) ++calls_outside;
    return op(x);
  }

  const Operator& op;
  const Polytope& polytope;
  int calls = 0;
  int calls_outside = 0;
};
template <class Operator, class Polytope>
Watched(const Operator&, const Polytope&) -> Watched<Operator, Polytope>;

}  // namespace check
