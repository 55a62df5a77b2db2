// The square systems of Moré, Garbow and Hillstrom, "Testing unconstrained optimization software"
// (1981), with their standard starts. Each has at most 10 unknowns.
#pragma once

#include <cmath>
#include <vector>

#include "minty/types.hpp"

namespace problems {

struct Equations {
  using Vec = minty::Vector<double, 10>;

  const char* name;
  int size;
  void (*value)(int n, const Vec& x, Vec& f);
  double (*start)(int n, int i);
};

namespace mgh {

using Vec = Equations::Vec;

inline double or_zero(const Vec& x, int n, int i) { return i >= 0 && i < n ? x[i] : 0; }
inline double grid(int n, int i) { return (i + 1.0) / (n + 1); }
inline double sag(int n, int i) { return grid(n, i) * (grid(n, i) - 1); }

inline void rosenbrock(int /*n*/, const Vec& x, Vec& f) {
  f.head<2>() << 10 * (x[1] - x[0] * x[0]), 1 - x[0];
}

inline void freudenstein_roth(int /*n*/, const Vec& x, Vec& f) {
  f.head<2>() << x[0] - 13 + ((5 - x[1]) * x[1] - 2) * x[1],
      x[0] - 29 + ((x[1] + 1) * x[1] - 14) * x[1];
}

inline void powell_badly_scaled(int /*n*/, const Vec& x, Vec& f) {
  f.head<2>() << 1e4 * x[0] * x[1] - 1, std::exp(-x[0]) + std::exp(-x[1]) - 1.0001;
}

inline void helical_valley(int /*n*/, const Vec& x, Vec& f) {
  const double turn = std::atan2(x[1], x[0]) / 6.283185307179586;
  f.head<3>() << 10 * (x[2] - 10 * (turn < -0.25 ? turn + 1 : turn)),
      10 * (std::hypot(x[0], x[1]) - 1), x[2];
}

inline void powell_singular(int /*n*/, const Vec& x, Vec& f) {
  f.head<4>() << x[0] + 10 * x[1], std::sqrt(5) * (x[2] - x[3]), std::pow(x[1] - 2 * x[2], 2),
      std::sqrt(10) * std::pow(x[0] - x[3], 2);
}

inline void wood(int /*n*/, const Vec& x, Vec& f) {
  const double first = x[1] - x[0] * x[0];
  const double second = x[3] - x[2] * x[2];
  f.head<4>() << x[0] - 1 - 200 * x[0] * first, 200 * first + 20.2 * (x[1] - 1) + 19.8 * (x[3] - 1),
      x[2] - 1 - 180 * x[2] * second, 180 * second + 20.2 * (x[3] - 1) + 19.8 * (x[1] - 1);
}

/// Half the gradient of Watson's sum of squares.
inline void watson(int n, const Vec& x, Vec& f) {
  for (int i = 1; i < 30; ++i) {
    const double t = i / 29.0;
    double curve = 0;
    double slope = 0;
    for (int j = 0; j < n; ++j) {
      curve += x[j] * std::pow(t, j);
      slope += j * x[j] * std::pow(t, j - 1);
    }
    for (int j = 0; j < n; ++j) {
      f[j] += (slope - curve * curve - 1) * (j - 2 * t * curve) * std::pow(t, j - 1);
    }
  }
  const double last = x[1] - x[0] * x[0] - 1;
  f[0] += x[0] * (1 - 2 * last);
  f[1] += last;
}

inline void chebyquad(int n, const Vec& x, Vec& f) {
  for (int j = 0; j < n; ++j) {
    const double y = 2 * x[j] - 1;
    double before = 1;
    double now = y;
    for (int i = 0; i < n; ++i) {
      f[i] += now / n;
      before = std::exchange(now, 2 * y * now - before);
    }
  }
  for (int degree = 2; degree <= n; degree += 2) f[degree - 1] += 1.0 / (degree * degree - 1);
}

inline void brown_almost_linear(int n, const Vec& x, Vec& f) {
  for (int i = 0; i < n; ++i) f[i] = x[i] + x.head(n).sum() - n - 1;
  f[n - 1] = x.head(n).prod() - 1;
}

inline void boundary_value(int n, const Vec& x, Vec& f) {
  for (int i = 0; i < n; ++i) {
    f[i] = 2 * x[i] - or_zero(x, n, i - 1) - or_zero(x, n, i + 1) +
           std::pow(x[i] + grid(n, i) + 1, 3) / (2 * (n + 1) * (n + 1));
  }
}

inline void integral_equation(int n, const Vec& x, Vec& f) {
  for (int i = 0; i < n; ++i) {
    f[i] = x[i];
    for (int j = 0; j < n; ++j) {
      const double kernel = grid(n, std::min(i, j)) * (1 - grid(n, std::max(i, j)));
      f[i] += kernel * std::pow(x[j] + grid(n, j) + 1, 3) / (2 * (n + 1));
    }
  }
}

inline void trigonometric(int n, const Vec& x, Vec& f) {
  double cosines = 0;
  for (int j = 0; j < n; ++j) cosines += std::cos(x[j]);
  for (int i = 0; i < n; ++i) f[i] = n - cosines + (i + 1) * (1 - std::cos(x[i])) - std::sin(x[i]);
}

inline void variably_dimensioned(int n, const Vec& x, Vec& f) {
  double sum = 0;
  for (int j = 0; j < n; ++j) sum += (j + 1) * (x[j] - 1);
  for (int i = 0; i < n; ++i) f[i] = x[i] - 1 + (i + 1) * sum * (1 + 2 * sum * sum);
}

inline void broyden_tridiagonal(int n, const Vec& x, Vec& f) {
  for (int i = 0; i < n; ++i) {
    f[i] = (3 - 2 * x[i]) * x[i] + 1 - or_zero(x, n, i - 1) - 2 * or_zero(x, n, i + 1);
  }
}

inline void broyden_banded(int n, const Vec& x, Vec& f) {
  for (int i = 0; i < n; ++i) {
    f[i] = x[i] * (2 + 5 * x[i] * x[i]) + 1;
    for (int j = i - 5; j <= i + 1; ++j) {
      if (j != i) f[i] -= or_zero(x, n, j) * (1 + or_zero(x, n, j));
    }
  }
}

}  // namespace mgh

inline std::vector<Equations> more_garbow_hillstrom() {
  using namespace mgh;
  return {{"Rosenbrock", 2, rosenbrock, [](int, int i) { return i == 0 ? -1.2 : 1; }},
          {"Freudenstein-Roth", 2, freudenstein_roth, [](int, int i) { return i == 0 ? 0.5 : -2; }},
          {"Powell badly scaled", 2, powell_badly_scaled, [](int, int i) { return 1.0 * i; }},
          {"helical valley", 3, helical_valley, [](int, int i) { return i == 0 ? -1.0 : 0; }},
          {"Powell singular", 4, powell_singular, [](int, int i) { return i == 0 ? 3.0 : i - 2; }},
          {"Wood", 4, wood, [](int, int i) { return i % 2 == 0 ? -3.0 : -1; }},
          {"Watson", 6, watson, [](int, int) { return 0.0; }},
          {"Chebyquad", 7, chebyquad, grid},
          {"Brown almost linear", 10, brown_almost_linear, [](int, int) { return 0.5; }},
          {"boundary value", 10, boundary_value, sag},
          {"integral equation", 10, integral_equation, sag},
          {"trigonometric", 10, trigonometric, [](int n, int) { return 1.0 / n; }},
          {"variably dimensioned", 10, variably_dimensioned,
           [](int n, int i) { return 1 - (i + 1.0) / n; }},
          {"Broyden tridiagonal", 10, broyden_tridiagonal, [](int, int) { return -1.0; }},
          {"Broyden banded", 10, broyden_banded, [](int, int) { return -1.0; }}};
}

/// The standard start times a factor. A start of zero becomes the factor itself.
inline Equations::Vec start_of(const Equations& system, double factor) {
  Equations::Vec x = Equations::Vec::Zero();
  for (int i = 0; i < system.size; ++i) x[i] = factor * system.start(system.size, i);
  if (x.isZero() && factor != 1) x.head(system.size).setConstant(factor);
  return x;
}

}  // namespace problems
