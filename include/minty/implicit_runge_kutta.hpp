// An integrator for stiff plants: Alexander's diagonally implicit Runge-Kutta method of two stages,
// which is of second order and L-stable.
#pragma once

#include "minty/detail/nonlinear/implicit_stage.hpp"

namespace minty {

/// The state after `period`, where dx/dt = rate(x, u). `rate` must take vectors of any number type.
/// It takes `steps` equal steps, and shorter ones where Newton's method fails. If 128 more do not
/// get it there, the state is the largest number, which a controller takes as not finite.
template <class Rate, class Number, int N, int M>
Vector<Number, N> implicit_runge_kutta(const Rate& rate, Vector<Number, N> x,
                                       const Vector<Number, M>& u,
                                       typename detail::RealOf<Number>::Type period,
                                       int steps = 1) {
  using Real = decltype(period);
  constexpr auto diagonal = static_cast<Real>(0.2928932188134524);  // 1 - sqrt(1 / 2)
  constexpr int most_extra_steps = 128;
  detail::ImplicitStage<Real, N> stage;
  // In whole steps. These are halved and doubled, so they stay exact.
  auto left = static_cast<Real>(steps);
  Real part = 1;
  for (int tried = 0; left > 0 && tried - most_extra_steps < steps; ++tried) {
    const Real length = diagonal * part * period / static_cast<Real>(steps);
    Vector<Number, N> base = x;
    Vector<Number, N> point = x;
    bool solved = true;
    for (int done = 0; solved && done < 2; ++done) {
      for (int i = 0; done == 1 && i < N; ++i) base[i] += (point[i] - x[i]) * (1 / diagonal - 1);
      solved = stage.solve(rate, base, u, length, point);
    }
    if (solved) x = point;
    left -= solved ? part : 0;
    part = solved ? detail::smaller(detail::smaller(2 * part, Real{1}), left) : part / 2;
  }
  for (int i = 0; left > 0 && i < N; ++i) x[i] = (std::numeric_limits<Real>::max)();
  return x;
}

}  // namespace minty
