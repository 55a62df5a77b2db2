// Hock and Schittkowski's problems whose constraints are curved enough to mislead a search, under
// their numbers there. All have 7 variables, of which the spare ones are fixed, and 4 constraints,
// of which the spare ones always hold.
#pragma once

#include <cmath>
#include <vector>

#include "minty/dual.hpp"
#include "problems/random.hpp"

namespace problems {

struct CurvedCost {
  static constexpr int variables = 7;
  using Exact = minty::Vector<double, variables>;

  template <class Point>
  typename Point::Scalar cost(const Point& x) const {
    using std::log;
    const auto &a = x[0], &b = x[1], &c = x[2], &d = x[3], &e = x[4];
    switch (number) {
      case 6:
        return square(1 - a);
      case 7:
        return log(1 + a * a) - b;
      case 10:
        return a - b;
      case 26:
        return square(a - b) + square(square(b - c));
      case 27:
        return square(a - 1) / 100 + square(b - a * a);
      case 29:
      case 56:
        return -a * b * c;
      case 39:
        return -a;
      case 40:
        return -a * b * c * d;
      case 77:
        return square(a - 1) + square(a - b) + square(c - 1) + square(square(d - 1)) +
               square(cube(e - 1));
      case 78:
        return a * b * c * d * e;
      default:
        return square(a - 1) + square(a - b) + square(b - c) + square(square(c - d)) +
               square(square(d - e));
    }
  }

  /// Each is 0, or if not `has_equalities` at most 0.
  template <class Point>
  minty::Vector<typename Point::Scalar, 4> limits(const Point& x) const {
    using std::sin, std::sqrt;
    const auto &a = x[0], &b = x[1], &c = x[2], &d = x[3], &e = x[4];
    const auto root_two = sqrt(typename Point::Scalar(2));
    minty::Vector<typename Point::Scalar, 4> g;
    for (int i = 0; i < 4; ++i) g[i] = 0;
    if (number == 6) g[0] = 10 * (b - a * a);
    if (number == 7) g[0] = square(1 + a * a) + b * b - 4;
    if (number == 10) g[0] = 3 * a * a - 2 * a * b + b * b - 1;
    if (number == 26) g[0] = (1 + b * b) * a + square(c * c) - 3;
    if (number == 27) g[0] = a + c * c + 1;
    if (number == 29) g[0] = a * a + 2 * b * b + 4 * c * c - 48;
    if (number == 39) {
      g[0] = b - cube(a) - c * c;
      g[1] = a * a - b - d * d;
    }
    if (number == 40) {
      g[0] = cube(a) + b * b - 1;
      g[1] = a * a * d - c;
      g[2] = d * d - b;
    }
    if (number == 56) {
      for (int i = 0; i < 3; ++i) g[i] = x[i] - 21 * square(sin(x[3 + i])) / 5;
      g[3] = a + 2 * b + 2 * c - 36 * square(sin(x[6])) / 5;
    }
    if (number == 77) {
      g[0] = a * a * d + sin(d - e) - 2 * root_two;
      g[1] = b + square(c * c * d) - 8 - root_two;
    }
    if (number == 78) {
      g[0] = a * a + b * b + c * c + d * d + e * e - 10;
      g[1] = b * c - 5 * d * e;
      g[2] = cube(a) + cube(b) + 1;
    }
    if (number == 79) {
      g[0] = a + b * b + cube(c) - 2 - 3 * root_two;
      g[1] = b - c * c + d + 2 - 2 * root_two;
      g[2] = a * e - 2;
    }
    return g;
  }

  bool has_equalities() const { return number != 10 && number != 29; }

  double violation(const Exact& x) const {
    return has_equalities() ? limits(x).cwiseAbs().maxCoeff() : limits(x).maxCoeff();
  }

  static Exact point(std::vector<double> entries) {
    entries.resize(variables);
    return Exact(entries.data());
  }

  /// From 0.1 to 10 off the standard one. Kaczmarz's method usually makes it feasible, if asked.
  Exact scattered_start(int seed, bool feasible) const {
    Random random(seed);
    std::vector<double> moved = start;
    const double width = std::pow(10, random.uniform(-1, 1));
    for (double& entry : moved) entry += width * random.gaussian();
    Exact x = point(moved);
    for (int sweep = 0; feasible && sweep < 4 * 200; ++sweep) {
      const double value = limits(x)[sweep % 4];
      if (value == 0 || (value < 0 && !has_equalities())) continue;
      Exact normal;
      for (int j = 0; j < variables; ++j)
        normal[j] = (limits(Exact(x + 1e-7 * Exact::Unit(j)))[sweep % 4] - value) / 1e-7;
      x -= value / normal.squaredNorm() * normal;
    }
    return x.norm() < 100 ? x : point(moved);
  }

  int number;
  std::vector<double> start;
  double least;

 private:
  template <class Number>
  static Number square(const Number& value) {
    return value * value;
  }
  template <class Number>
  static Number cube(const Number& value) {
    return value * value * value;
  }
};

/// The point of number 56 that meets its constraints with these first three angles.
inline std::vector<double> feasible_in_56(double first, double second, double third) {
  const auto side = [](double angle) { return 4.2 * std::sin(angle) * std::sin(angle); };
  const double girth = side(first) + 2 * side(second) + 2 * side(third);
  return {side(first),
          side(second),
          side(third),
          first,
          second,
          third,
          std::asin(std::sqrt(girth / 7.2))};
}

inline std::vector<CurvedCost> curved_costs() {
  const double angle = std::asin(std::sqrt(1 / 4.2));
  return {{6, {-1.2, 1}, 0},
          {7, {2, 2}, -1.7320508076},
          {10, {-10, 10}, -1},
          {26, {-2.6, 2, 2}, 0},
          {27, {2, 2, 2}, 0.04},
          {29, {1, 1, 1}, -22.627416998},
          {39, {2, 2, 2, 2}, -1},
          {40, {0.8, 0.8, 0.8, 0.8}, -0.25},
          {56, feasible_in_56(angle, angle, angle), -3.456},
          {77, {2, 2, 2, 2, 2}, 0.24150513},
          {78, {-2, 1.5, 2, -1, -1}, -2.91970041},
          {79, {2, 2, 2, 2, 2}, 0.0787768209}};
}

}  // namespace problems
