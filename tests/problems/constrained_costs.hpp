// Costs with nonlinear constraints from Hock and Schittkowski, "Test examples for nonlinear
// programming codes" (1981), under their numbers there. All have 10 variables, of which the spare
// ones are fixed, and 8 inequalities, of which the spare ones always hold.
#pragma once

#include <vector>

#include "minty/constraints.hpp"

namespace problems {

struct ConstrainedCost {
  template <class Point>
  typename Point::Scalar cost(const Point& x) const {
    const auto& a = x[0];
    const auto& b = x[1];
    const auto& c = x[2];
    const auto& d = x[3];
    switch (number) {
      case 29:
        return -a * b * c;
      case 43:
        return a * (a - 5) + b * (b - 5) + c * (2 * c - 21) + d * (d + 7);
      case 65:
        return square(a - b) + square(a + b - 10) / 9 + square(c - 5);
      case 71:
        return a * d * (a + b + c) + c;
      case 100:
        return square(a - 10) + 5 * square(b - 12) + square(c * c) + 3 * square(d - 11) +
               10 * square(x[4] * x[4] * x[4]) + x[5] * (7 * x[5] - 4 * x[6] - 10) +
               square(x[6] * x[6]) - 8 * x[6];
      default:
        return a * (a + b - 14) + b * (b - 16) + square(c - 10) + 4 * square(d - 5) +
               square(x[4] - 3) + 2 * square(x[5] - 1) + 5 * square(x[6]) + 7 * square(x[7] - 11) +
               2 * square(x[8] - 10) + square(x[9] - 7) + 45;
    }
  }

  template <class Point>
  minty::Vector<typename Point::Scalar, 8> limits(const Point& x) const {
    const auto& a = x[0];
    const auto& b = x[1];
    const auto& c = x[2];
    const auto& d = x[3];
    minty::Vector<typename Point::Scalar, 8> g;
    for (int i = 0; i < 8; ++i) g[i] = -1;
    if (number == 29) g[0] = a * a + 2 * b * b + 4 * c * c - 48;
    if (number == 65) g[0] = a * a + b * b + c * c - 48;
    if (number == 71) g[0] = 25 - a * b * c * d;
    if (number == 43) {
      g[0] = a * (a + 1) + b * (b - 1) + c * (c + 1) + d * (d - 1) - 8;
      g[1] = a * (a - 1) + 2 * b * b + c * c + d * (2 * d - 1) - 10;
      g[2] = 2 * a * (a + 1) + b * (b - 1) + c * c - d - 5;
    }
    if (number == 100) {
      g[0] = 2 * a * a + 3 * square(b * b) + c + 4 * d * d + 5 * x[4] - 127;
      g[1] = 7 * a + 3 * b + 10 * c * c + d - x[4] - 282;
      g[2] = 23 * a + b * b + 6 * square(x[5]) - 8 * x[6] - 196;
      g[3] = a * (4 * a - 3 * b) + b * b + 2 * c * c + 5 * x[5] - 11 * x[6];
    }
    if (number == 113) {
      g[0] = 4 * a + 5 * b - 3 * x[6] + 9 * x[7] - 105;
      g[1] = 10 * a - 8 * b - 17 * x[6] + 2 * x[7];
      g[2] = 2 * b - 8 * a + 5 * x[8] - 2 * x[9] - 12;
      g[3] = 3 * square(a - 2) + 4 * square(b - 3) + 2 * c * c - 7 * d - 120;
      g[4] = 5 * a * a + 8 * b + square(c - 6) - 2 * d - 40;
      g[5] = square(a - 8) / 2 + 2 * square(b - 4) + 3 * square(x[4]) - x[5] - 30;
      g[6] = a * (a - 2 * b) + 2 * square(b - 2) + 14 * x[4] - 6 * x[5];
      g[7] = 6 * b - 3 * a + 12 * square(x[8] - 8) - 7 * x[9];
    }
    return g;
  }

  /// The equality of number 71.
  template <class Point>
  static typename Point::Scalar off_sphere(const Point& x) {
    return square(x[0]) + square(x[1]) + square(x[2]) + square(x[3]) - 40;
  }

  template <class Number>
  static Number square(const Number& value) {
    return value * value;
  }

  int number;
  std::vector<double> start;
  std::vector<double> lower;  // empty for none
  std::vector<double> upper;
  double least;
};

inline std::vector<ConstrainedCost> constrained_costs() {
  return {{29, {1, 1, 1}, {}, {}, -22.627416998},
          {43, {0, 0, 0, 0}, {}, {}, -44},
          {65, {-5, 5, 0}, {-4.5, -4.5, -5}, {4.5, 4.5, 5}, 0.9535288567},
          {71, {1, 5, 5, 1}, {1, 1, 1, 1}, {5, 5, 5, 5}, 17.0140173},
          {100, {1, 2, 0, 4, 0, 1, 1}, {}, {}, 680.6300573},
          {113, {2, 3, 5, 5, 1, 2, 7, 3, 6, 10}, {}, {}, 24.3062091}};
}

}  // namespace problems
