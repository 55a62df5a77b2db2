// The currents of a permanent-magnet synchronous motor, with the figures of GRAMPC's example. The
// states are the direct and the quadrature current, the speed and the angle. The inputs are the
// two voltages.
#pragma once

#include <minty/nonlinear_controller.hpp>

template <class Scalar>
struct Motor {
  using Controller =
      minty::NonlinearController<Scalar, minty::States<4>, minty::Inputs<2>, minty::Horizon<10>,
                                 minty::InputBounds, minty::Limits<2>>;
  static constexpr Scalar of(double number) { return static_cast<Scalar>(number); }
  static constexpr Scalar period = of(125e-6);
  static constexpr Scalar step_length = of(500e-6);
  static constexpr Scalar most_voltage = of(323.3162);
  static constexpr int ticks = 800;

  static typename Controller::State start() { return Controller::State::Zero(); }

  void describe(Controller& controller) const {
    const auto most = Controller::Input::Constant(most_voltage);
    controller.set_input_bounds(-most, most);
    controller.set_period(period);
    controller.set_step_length(step_length);
  }

  template <class X, class U>
  X rate(const X& x, const U& u) const {
    constexpr Scalar resistance = of(3.5);
    constexpr Scalar inductance = of(0.0175);
    constexpr Scalar flux = of(0.17);
    return X((u[0] - resistance * x[0]) / inductance + x[1] * x[2],
             (u[1] - resistance * x[1] - (flux + inductance * x[0]) * x[2]) / inductance,
             (of(13.5) * flux * x[1] - of(4e-4) * x[2]) / of(9e-4), x[2]);
  }

  template <class X, class U>
  auto running_cost(const X& x, const U& u) const {
    const auto error = x[1] - of(9.5);
    return 8 * x[0] * x[0] + 200 * error * error + (u[0] * u[0] + u[1] * u[1]) / 1000;
  }

  template <class X, class U>
  X dynamics(const X& x, const U& u, int /*step*/) const {
    return minty::heun([&](const X& at) { return rate(at, u); }, x, step_length);
  }

  template <class X, class U>
  auto cost(int /*player*/, const X& x, const U& u, int /*step*/) const {
    return step_length * running_cost(x, u);
  }

  /// The voltage and the current each lie in a circle.
  template <class X, class U>
  auto constraints(const X& x, const U& u, int /*step*/) const {
    return U((u[0] * u[0] + u[1] * u[1]) / 104533 - 1, (x[0] * x[0] + x[1] * x[1]) / 100 - 1);
  }
};
