// Seeded nonlinear games that are far from monotone. Four players each have one bounded input and
// a goal of their own for the same states, which must stay in a ball. Each cares about one
// direction far more than about its effort.
#pragma once

#include "minty/types.hpp"
#include "problems/random.hpp"

namespace problems {

template <class Scalar>
struct OpposedGame {
  static constexpr int size = 4;
  static constexpr Scalar radius = Scalar{3} / 2;
  using State = minty::Vector<Scalar, size>;
  using Input = State;
  using Square = minty::Matrix<Scalar, size>;

  explicit OpposedGame(int seed) {
    Random random(seed);
    for (Square* matrix : {&a, &b, &direction, &goal}) {
      for (int j = 0; j < size; ++j) matrix->col(j) = random.gaussian_vector<size>().cast<Scalar>();
    }
    a = Square::Identity() / 2 + a / 8;
    start = random.uniform_vector<size>(-0.5, 0.5).cast<Scalar>();
  }

  template <class X, class U>
  X dynamics(const X& x, const U& u, int /*step*/) const {
    using std::sin;
    X next;
    for (int i = 0; i < size; ++i) {
      next[i] = sin(x[(i + 1) % size]) / 4;
      for (int j = 0; j < size; ++j) next[i] += a(i, j) * x[j] + b(i, j) / 2 * u[j];
    }
    return next;
  }

  template <class X>
  auto terminal_cost(int player, const X& x) const {
    minty::NumberOf<X> miss = 0;
    for (int j = 0; j < size; ++j) miss += direction(j, player) * (x[j] - goal(j, player));
    return miss * miss;
  }

  template <class X, class U>
  auto cost(int player, const X& x, const U& u, int /*step*/) const {
    return terminal_cost(player, x) + u[player] * u[player] / 4;
  }

  template <class X, class U>
  auto constraints(const X& x, const U& /*u*/, int /*step*/) const {
    minty::Vector<minty::NumberOf<X>, 1> outside;
    outside[0] = x[0] * x[0] + x[1] * x[1] + x[2] * x[2] + x[3] * x[3] - radius * radius;
    return outside;
  }

  Square a, b, direction, goal;
  State start;
};

}  // namespace problems
