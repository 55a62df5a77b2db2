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

}  // namespace detail

/// The state after `period`, where dx/dt = rate(x) and x is a vector of any number type. It takes
/// `steps` equal steps of the classical fourth-order method.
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

}  // namespace minty
