// Explicit Runge-Kutta methods. Each gives the state after `period`, in `steps` equal steps, where
// dx/dt = rate(x) and x is a vector of any number type. For a stiff plant, see
// implicit_runge_kutta.hpp.
#pragma once

#include "minty/dual.hpp"

namespace minty {
namespace detail {

template <class Rate, class Number, int N, class Real>
MINTY_DETAIL_FLAT void add_runge_kutta_step(const Rate& rate, const Vector<Number, N>& x,
                                            Real length, Vector<Number, N>& sum) {
  Vector<Number, N> point;
  for (int stage = 0; stage < 4; ++stage) {
    const Vector<Number, N> slope = rate(stage == 0 ? x : std::as_const(point));
    const Real weight = length / (stage == 0 || stage == 3 ? 6 : 3);
    const Real ahead = stage == 2 ? length : length / 2;
    for (int i = 0; i < N; ++i) {
      sum[i] += slope[i] * weight;
      if (stage < 3) point[i] = x[i] + slope[i] * ahead;
    }
  }
}

template <class Rate, class Number, int N, class Real>
MINTY_DETAIL_FLAT void take_heun_step(const Rate& rate, Real length, Vector<Number, N>& x) {
  Vector<Number, N> point;
  for (int stage = 0; stage < 2; ++stage) {
    const Vector<Number, N> slope = rate(std::as_const(stage == 0 ? x : point));
    for (int i = 0; i < N; ++i) {
      const Number half = slope[i] * (length / 2);
      x[i] += half;
      if (stage == 0) point[i] = x[i] + half;
    }
  }
}

}  // namespace detail

/// The classical method, of fourth order.
template <class Rate, class Number, int N>
Vector<Number, N> runge_kutta(const Rate& rate, const Vector<Number, N>& start,
                              typename detail::RealOf<Number>::Type period, int steps = 1) {
  using Real = decltype(period);
  const Real length = period / static_cast<Real>(steps);
  Vector<Number, N> end = start;
  if (steps == 1) detail::add_runge_kutta_step(rate, start, length, end);
  for (int step = 0; steps > 1 && step < steps; ++step)
    detail::add_runge_kutta_step(rate, Vector<Number, N>(end), length, end);
  return end;
}

/// Heun's method, of second order, at half the cost.
template <class Rate, class Number, int N>
Vector<Number, N> heun(const Rate& rate, Vector<Number, N> x,
                       typename detail::RealOf<Number>::Type period, int steps = 1) {
  for (int step = 0; step < steps; ++step)
    detail::take_heun_step(rate, period / static_cast<decltype(period)>(steps), x);
  return x;
}

}  // namespace minty
