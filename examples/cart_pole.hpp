// A pole on a cart, to be swung up and balanced within the length of the track.
#pragma once

#include <cmath>
#include <minty/runge_kutta.hpp>

template <class Scalar>
struct SwingUp {
  /// The cart's place in m, the pole's angle from upright in rad, and the rates of both.
  using State = minty::Vector<Scalar, 4>;
  /// The force on the cart, in N.
  using Input = minty::Vector<Scalar, 1>;

  static constexpr Scalar period = Scalar{1} / 20;
  static constexpr Scalar most_force = 12;
  static constexpr Scalar half_track = 1;
  static constexpr Scalar pole_mass = Scalar{1} / 5;  // kg, at its tip; the cart has 1
  static constexpr Scalar length = Scalar{1} / 2;
  static constexpr auto gravity = static_cast<Scalar>(9.81);

  static State hanging() { return {0, static_cast<Scalar>(3.141592653589793), 0, 0}; }

  template <class X, class U>
  X dynamics(const X& state, const U& u, int /*step*/) const {
    const auto rate = [&u](const X& x) {
      using std::cos, std::sin;
      const auto sine = sin(x[1]);
      const auto cosine = cos(x[1]);
      const auto pull = u[0] + pole_mass * sine * (length * x[3] * x[3] - gravity * cosine);
      const auto acceleration = pull / (1 + pole_mass * sine * sine);
      return X(x[2], x[3], acceleration, (gravity * sine - acceleration * cosine) / length);
    };
    return minty::runge_kutta(rate, state, period);
  }

  template <class X, class U>
  auto cost(int /*player*/, const X& x, const U& u, int /*step*/) const {
    return unrest(x) + u[0] * u[0] / 100;
  }

  template <class X>
  auto terminal_cost(int /*player*/, const X& x) const {
    return 10 * unrest(x);
  }

  template <class X, class U>
  auto constraints(const X& x, const U& /*u*/, int /*step*/) const {
    return minty::Vector<minty::NumberOf<X>, 2>(x[0] - half_track, -half_track - x[0]);
  }

  /// The same for every turn of the pole.
  template <class X>
  minty::NumberOf<X> unrest(const X& x) const {
    using std::cos;
    const auto away = x[0] - target;
    return away * away + 10 * (1 - cos(x[1])) + (x[2] * x[2] + x[3] * x[3]) / 10;
  }

  Scalar target = 0;  // for the cart
};
