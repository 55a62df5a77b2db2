// A stirred tank with an exothermic reaction, with the figures of acados's example. The states are
// the concentration, the temperature and the level. The inputs are the coolant's temperature and
// the outflow. Time is in minutes. If it ignites, it is stiff.
#pragma once

#include <minty/nonlinear_controller.hpp>

template <class Scalar>
struct Tank {
  using Controller = minty::NonlinearController<Scalar, minty::States<3>, minty::Inputs<2>,
                                                minty::Horizon<10>, minty::InputBounds>;
  using State = typename Controller::State;
  using Input = typename Controller::Input;
  static constexpr Scalar of(double number) { return static_cast<Scalar>(number); }
  static constexpr Scalar period = of(0.25);
  static constexpr int ticks = 100;

  /// The first goal, which also gives each error its scale.
  static State steady() { return State(of(0.878), of(324.5), of(0.659)); }
  static Input steady_inputs() { return Input(300, of(0.1)); }
  static State start() { return State(of(0.0439), of(243.375), of(0.3295)); }

  void describe(Controller& controller) const {
    controller.set_input_bounds(Input(285, of(0.085)), Input(315, of(0.115)));
  }

  /// The goal moves for a third of the run.
  void set_tick(int tick) {
    const bool is_moved = tick >= 33 && tick <= 65;
    goal = is_moved ? State(of(0.7), 337, of(0.75)) : steady();
    input_goal = is_moved ? Input(305, of(0.1)) : steady_inputs();
  }

  template <class X, class U>
  X rate(const X& x, const U& u) const {
    using std::exp;
    constexpr Scalar area = of(0.15067);
    const auto renewal = of(0.1) / (area * (x[2] + of(1e-5)));
    const auto reaction = of(7.2e10) * exp(-8750 / x[1]) * x[0];
    return X(renewal * (1 - x[0]) - reaction,
             renewal * (350 - x[1]) + of(209.2) * reaction + of(2.0993) * (u[0] - x[1]),
             (of(0.1) - u[1]) / area);
  }

  template <class X, class U>
  auto running_cost(const X& x, const U& u) const {
    minty::NumberOf<X> sum = 0;
    const auto add = [&sum](const auto& error, Scalar size) {
      sum += error * error / (size * size);
    };
    for (int i = 0; i < 3; ++i) add(x[i] - goal[i], steady()[i]);
    for (int j = 0; j < 2; ++j) add(u[j] - input_goal[j], steady_inputs()[j]);
    return sum / 2;
  }

  template <class X, class U>
  X dynamics(const X& x, const U& u, int /*step*/) const {
    const auto of_any = [this](const auto& at, const auto& with) { return this->rate(at, with); };
    return minty::implicit_runge_kutta(of_any, x, u, period, 2);
  }

  template <class X, class U>
  auto cost(int /*player*/, const X& x, const U& u, int /*step*/) const {
    return period * running_cost(x, u);
  }

  template <class X>
  auto terminal_cost(int /*player*/, const X& x) const {
    const X e(x[0] - goal[0], x[1] - goal[1], x[2] - goal[2]);
    return (of(0.59298) * e[0] * e[0] + of(7.7523e-6) * e[1] * e[1] + of(2.5945) * e[2] * e[2]) /
               2 -
           of(8.4003e-4) * e[0] * e[1] - of(0.015454) * e[0] * e[2] + of(2.3068e-5) * e[1] * e[2];
  }

  State goal = steady();
  Input input_goal = steady_inputs();
};
