// Costs on polyhedra from Hock and Schittkowski, "Test examples for nonlinear programming codes"
// (1981), under their numbers there. All have 5 variables, of which the spare ones are fixed.
#pragma once

#include <cmath>
#include <vector>

#include "problems/polytope.hpp"

namespace problems {

template <class Scalar>
struct HockSchittkowski {
  using Vec = minty::Vector<Scalar, 5>;
  using List = std::vector<double>;
  static constexpr double none = std::numeric_limits<double>::infinity();

  HockSchittkowski(int its_number, const List& lower, const List& upper, const List& its_start,
                   double its_least)
      : number(its_number), start(padded(its_start)), least(its_least) {
    polytope.lower = padded(lower);
    polytope.upper = padded(upper);
  }

  HockSchittkowski& row(const List& a, double b, bool equality = false) {
    polytope.add(padded(a), static_cast<Scalar>(b), equality);
    return *this;
  }

  template <class Point>
  typename Point::Scalar operator()(const Point& x) const {
    using std::sin;
    const auto square = [](const auto& v) { return v * v; };
    const auto& a = x[0];
    const auto& b = x[1];
    const auto& c = x[2];
    const auto& d = x[3];
    switch (number) {
      case 1:
      case 2:
        return 100 * square(b - a * a) + square(1 - a);
      case 4:
        return square(a + 1) * (a + 1) / 3 + b;
      case 5:
        return sin(a + b) + square(a - b) + (5 * b - 3 * a) / 2 + 1;
      case 21:
        return a * a / 100 + b * b - 100;
      case 24:
        return (square(a - 3) - 9) * b * b * b / (27 * std::sqrt(Scalar{3}));
      case 35:
        return 9 - 8 * a - 6 * b - 4 * c + 2 * a * (a + b + c) + 2 * b * b + c * c;
      case 36:
      case 37:
        return -a * b * c;
      case 38:
        return 100 * square(b - a * a) + square(1 - a) + 90 * square(d - c * c) + square(1 - c) +
               (101 * (square(b - 1) + square(d - 1)) + 198 * (b - 1) * (d - 1)) / 10;
      case 41:
        return 2 - a * b * c;
      case 44:
        return a - b - c + (b - a) * (c - d);
      case 45:
        return 2 - a * b * c * d * x[4] / 120;
      default:  // 48
        return square(a - 1) + square(b - c) + square(d - x[4]);
    }
  }

  static Vec padded(const List& values) {
    Vec v = Vec::Zero();
    for (std::size_t j = 0; j < values.size(); ++j)
      v[static_cast<int>(j)] = static_cast<Scalar>(values[j]);
    return v;
  }

  static std::vector<HockSchittkowski> all() {
    using H = HockSchittkowski;
    const double root = std::sqrt(3.0);
    return {H(1, {-none, -1.5}, {none, none}, {-2, 1}, 0),
            H(2, {-none, 1.5}, {none, none}, {2, 1}, 0.0504261879),
            H(4, {1, 0}, {none, none}, {1.125, 0.125}, 8.0 / 3),
            H(5, {-1.5, -3}, {4, 3}, {0, 0}, -1.9132229550),
            H(21, {2, -50}, {50, 50}, {-1, -1}, -99.96).row({-10, 1}, -10),
            H(24, {0, 0}, {none, none}, {1, 0.5}, -1).row({-1 / root, 1}, 0).row({1, root}, 6),
            H(35, {0, 0, 0}, {none, none, none}, {0.5, 0.5, 0.5}, 1.0 / 9).row({1, 1, 2}, 3),
            H(36, {0, 0, 0}, {20, 11, 42}, {10, 10, 10}, -3300).row({1, 2, 2}, 72),
            H(37, {0, 0, 0}, {42, 42, 42}, {10, 10, 10}, -3456).row({1, 2, 2}, 72),
            H(38, {-10, -10, -10, -10}, {10, 10, 10, 10}, {-3, -1, -3, -1}, 0),
            H(41, {0, 0, 0, 0}, {1, 1, 1, 2}, {2, 2, 2, 2}, 52.0 / 27).row({1, 2, 2, -1}, 0, true),
            H(44, {0, 0, 0, 0}, {none, none, none, none}, {0, 0, 0, 0}, -15)
                .row({1, 2}, 8)
                .row({4, 1}, 12)
                .row({3, 4}, 12)
                .row({0, 0, 2, 1}, 8)
                .row({0, 0, 1, 2}, 8)
                .row({0, 0, 1, 1}, 5),
            H(45, {0, 0, 0, 0, 0}, {1, 2, 3, 4, 5}, {2, 2, 2, 2, 2}, 1),
            H(48, List(5, -none), List(5, none), {3, 5, -3, 2, -2}, 0)
                .row({1, 1, 1, 1, 1}, 5, true)
                .row({0, 0, 1, -2, -2}, -3, true)};
  }

  int number;
  Polytope<Scalar, 5, 6> polytope;
  Vec start;
  double least;  // the published minimum
};

}  // namespace problems
