// Checks that share no code and no method with the library: Lawson and Hanson's nonnegative least
// squares, and enumeration, both in long double.
#pragma once

#include <cmath>
#include <optional>
#include <vector>

#include "problems/polytope.hpp"

namespace reference {

using Real = long double;
using Vec = Eigen::Matrix<Real, Eigen::Dynamic, 1>;

/// a . x <= b, with |a| = 1 or a = 0.
struct Halfspace {
  Vec a;
  Real b;
};
using Halfspaces = std::vector<Halfspace>;

void add(Halfspaces& set, const Vec& a, Real b);

/// The largest a . x - b, or 0.
Real violation(const Halfspaces& set, const Vec& x);

/// The nearest point of a set that is not empty.
Vec project(const Halfspaces& set, const Vec& point);

/// |x - P(x - u)|
Real residual(const Halfspaces& set, const Vec& x, const Vec& u);

/// The distance from v to the cone of the normals that are within `margin` of tight at x.
Real distance_to_normal_cone(const Halfspaces& set, const Vec& x, const Vec& v, Real margin);

/// Tries every face. Nothing if no face has a point within `margin` of the set.
std::optional<Vec> project_by_enumeration(const Halfspaces& set, const Vec& point, Real margin);

template <class Scalar, int N>
Vec widen(const minty::Vector<Scalar, N>& v) {
  Vec wide(N);
  for (int i = 0; i < N; ++i) wide[i] = static_cast<Real>(v[i]);
  return wide;
}

template <class Scalar, int N, int MaxRows>
Halfspaces halfspaces(const problems::Polytope<Scalar, N, MaxRows>& polytope) {
  Halfspaces set;
  for (int j = 0; j < N; ++j) {
    add(set, Vec::Unit(N, j), static_cast<Real>(polytope.upper[j]));
    add(set, -Vec::Unit(N, j), -static_cast<Real>(polytope.lower[j]));
  }
  for (int i = 0; i < polytope.rows; ++i) {
    const auto& row = polytope.row(i);
    add(set, widen(row.a), static_cast<Real>(row.b));
    add(set, -widen(row.a), -static_cast<Real>(row.least()));
  }
  return set;
}

/// The residual of x, with a fresh evaluation of the operator.
template <class Operator, class Scalar, int N, int MaxRows>
double residual(const Operator& op, const problems::Polytope<Scalar, N, MaxRows>& polytope,
                const minty::Vector<Scalar, N>& x) {
  const minty::Vector<Scalar, N> u = op(x);
  return static_cast<double>(residual(halfspaces(polytope), widen(x), widen(u)));
}

/// Whether x meets the bounds exactly and the rows to rounding.
template <class Scalar, int N, int MaxRows>
bool contains(const problems::Polytope<Scalar, N, MaxRows>& polytope,
              const minty::Vector<Scalar, N>& x) {
  constexpr Scalar rounding =
      std::numeric_limits<Scalar>::epsilon() * (sizeof(Scalar) > 4 ? 128 : 8);
  bool inside = (x.array() >= polytope.lower.array() && x.array() <= polytope.upper.array()).all();
  for (int i = 0; i < polytope.rows; ++i) {
    const auto& row = polytope.row(i);
    const Scalar value = row.a.dot(x);
    inside = inside && std::max(value - row.b, row.least() - value) <=
                           rounding * row.a.norm() * (x.norm() + rounding);
  }
  return inside;
}

}  // namespace reference
