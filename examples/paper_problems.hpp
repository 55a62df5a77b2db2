// The four examples of Burachik and Díaz Millán, and the rows of their tables.
#pragma once

#include <minty/minty.hpp>

#include <array>
#include <cmath>
#include <cstdio>
#include <limits>

namespace paper {

struct Count {
  int iterations;
  int evaluations;
};

struct Outcome {
  minty::Status status;
  Count count;
  double first;  // coordinates of the answer
  double last;
  double lowest;
  double highest;
};

struct Row {
  std::array<char, 96> label;
  Count paper_f;
  Count paper_ye_he;  // zero where the paper has none
  Outcome f;
  Outcome ye_he;
};

constexpr int cuts = 30;
constexpr double pi = 3.141592653589793;

template <int N>
Outcome outcome(const minty::Result<double, N>& result) {
  return {result.status,       {result.iterations, result.evaluations},
          result.x[0],         result.x[N - 1],
          result.x.minCoeff(), result.x.maxCoeff()};
}

inline minty::Options<double> settings(double delta, double theta, double tolerance) {
  minty::Options<double> options;
  options.delta = delta;
  options.theta = theta;
  options.tolerance = tolerance;  // the paper stops on the square of this
  return options;
}

template <class Operator, int N, int Rows>
Row run_both(const Operator& op, const minty::Polyhedron<double, N, Rows>& set,
             const minty::Vector<double, N>& start, const minty::Options<double>& options,
             Count paper_f, Count paper_ye_he) {
  static minty::AlgorithmF<double, N, Rows, cuts> f;
  static minty::YeHe<double, N, Rows, cuts> ye_he;
  return {{},
          paper_f,
          paper_ye_he,
          outcome(f.solve(op, set, start, options)),
          outcome(ye_he.solve(op, set, start, options))};
}

/// The quasimonotone operator of Hadjisavvas and Schaible on the unit square.
inline std::array<Row, 6> table1() {
  using Vec = minty::Vector<double, 2>;
  const auto op = [](const Vec& x) -> Vec {
    const double t = (x[0] + std::sqrt(x[0] * x[0] + 4 * x[1])) / 2;
    return {-t / (1 + t), -1 / (1 + t)};
  };
  minty::Polyhedron<double, 2> set;
  set.set_bounds(Vec(0, 0), Vec(1, 1));
  const auto row = [&](double x1, double x2, Count f, Count ye_he) {
    Row result = run_both(op, set, Vec(x1, x2), settings(0.01, 0.5, 1e-4), f, ye_he);
    std::snprintf(result.label.data(), result.label.size(), "(%g, %g)", x1, x2);
    return result;
  };
  return {row(0, 1, {1, 3}, {3, 2}),     row(0, 0, {1, 3}, {50, 406}),
          row(1, 0, {2, 4}, {71, 331}),  row(0.5, 0.5, {0, 2}, {1, 2}),
          row(0.2, 0.7, {1, 3}, {2, 3}), row(0.1, 0.7, {1, 3}, {2, 3})};
}

template <int N>
Row norm_row(int power, double start, Count f, Count ye_he) {
  using Vec = minty::Vector<double, N>;
  const auto op = [power](const Vec& x) -> Vec { return Vec::Constant(std::pow(x.norm(), power)); };
  minty::Polyhedron<double, N> set;
  set.set_bounds(-Vec::Ones(), Vec::Ones());
  Row row = run_both(op, set, Vec(Vec::Constant(start)), settings(0.01, 0.5, 1e-4), f, ye_he);
  std::snprintf(row.label.data(), row.label.size(), "|x|^%d, n = %d, all %g", power, N, start);
  return row;
}

/// Every coordinate of T is a power of |x|, on [-1, 1]^n.
inline std::array<Row, 6> table2() {
  return {norm_row<1>(2, 0.1, {88, 178}, {512, 2797}), norm_row<1>(2, 0.5, {94, 190}, {962, 6428}),
          norm_row<1>(2, -0.5, {2, 8}, {2, 7}),        norm_row<5>(1, 1e-3, {7, 23}, {7, 22}),
          norm_row<50>(1, -0.1, {2, 8}, {2, 7}),       norm_row<100>(1, -1e-3, {3, 11}, {3, 10})};
}

/// The gradient of a quasiconvex ratio on a simplex. The paper's h is random and unpublished.
inline std::array<Row, 8> table3() {
  using Vec = minty::Vector<double, 5>;
  const auto op = [](const Vec& x) -> Vec {
    constexpr double h = 1.2;
    return (h * x.sum() * x - Vec::Constant(h / 2 * x.squaredNorm() + 1)) / (x.sum() * x.sum());
  };
  const auto row = [&](const Vec& x, double delta, Count f, Count ye_he) {
    minty::Polyhedron<double, 5, 1> set;
    set.set_bounds(Vec::Zero(), Vec::Constant(std::numeric_limits<double>::infinity()));
    set.add_equality(Vec::Ones(), x.sum());
    Row result = run_both(op, set, x, settings(delta, 0.25, 1e-2), f, ye_he);
    std::snprintf(result.label.data(), result.label.size(), "(%g,%g,%g,%g,%g), delta %g", x[0],
                  x[1], x[2], x[3], x[4], delta);
    return result;
  };
  const Vec a(0, 0, 5, 0, 0);
  const Vec b(0, 2, 0, 2, 1);
  const Vec c(1, 1, 1, 1, 6);
  const Vec d(1, 1, 6, 1, 1);
  return {row(a, 0.01, {22, 46}, {567, 2269}),  row(b, 0.01, {36, 74}, {509, 2546}),
          row(a, 0.5, {14, 30}, {22, 45}),      row(b, 0.5, {42, 86}, {21, 43}),
          row(c, 0.01, {94, 190}, {439, 1757}), row(d, 0.01, {101, 204}, {482, 1929}),
          row(c, 0.99, {712, 2138}, {40, 81}),  row(d, 0.99, {846, 2540}, {61, 123})};
}

/// T(x, angle) = { t (cos angle, sin angle) : t >= x }, written as an oracle.
struct RayOperator {
  using Vec = minty::Vector<double, 2>;

  static Vec heading(const Vec& x) { return {std::cos(x[1]), std::sin(x[1])}; }

  static Vec pick(const Vec& x) { return x[0] * heading(x); }

  static bool reach(const Vec& x, const Vec& direction, double threshold, Vec& u) {
    u = pick(x);
    if (u.dot(direction) >= threshold) return true;
    // cos(pi / 2) rounds to 6e-17. Following such a slope gives a cut that separates nothing.
    const double slope = heading(x).dot(direction);
    if (slope <= 1e-14 * direction.norm()) return false;
    u = threshold / slope * heading(x);
    return true;
  }
};

inline std::array<Row, 9> table4() {
  using Vec = minty::Vector<double, 2>;
  minty::Polyhedron<double, 2> set;
  set.set_bounds(Vec(0, 0), Vec(std::numeric_limits<double>::infinity(), pi / 2));
  const auto row = [&](double x, int divisor, Count f) {
    static minty::AlgorithmF<double, 2, 0, cuts> method;
    // The paper's 1e-80 is beyond rounding.
    const auto result =
        method.solve(RayOperator{}, set, Vec(x, pi / divisor), settings(0.5, 0.5, 1e-12));
    Row line{{}, f, {}, outcome(result), {}};
    std::snprintf(line.label.data(), line.label.size(), "(%g, pi/%d)", x, divisor);
    return line;
  };
  return {row(1, 2, {7, 16}),   row(0.5, 3, {145, 292}), row(0.1, 2, {378, 758}),
          row(100, 2, {6, 15}), row(0.1, 10, {89, 180}), row(1, 100, {7, 16}),
          row(20, 6, {3, 8}),   row(10, 4, {3, 8}),      row(1500, 8, {5, 12})};
}

}  // namespace paper
