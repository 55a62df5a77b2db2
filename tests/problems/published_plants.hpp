// Published nonlinear plants, beside the motor and the tank of the examples. docs/testing.md names
// their sources. Each has its continuous `rate` and `running_cost`, and what a controller asks.
#pragma once

#include "motor.hpp"
#include "tank.hpp"

namespace problems {

template <class Scalar, int States, int Inputs, int Steps, class... Names>
struct Plant {
  using Controller =
      minty::NonlinearController<Scalar, minty::States<States>, minty::Inputs<Inputs>,
                                 minty::Horizon<Steps>, minty::InputBounds, Names...>;
  using State = typename Controller::State;
  using Input = typename Controller::Input;
};

template <class Number>
Number square(const Number& number) {
  return number * number;
}

/// A plan's steps by Heun's method, or if it `IsFine` by the classical one. Each costs its length
/// times the running cost.
template <class Continuous, bool IsFine = false>
struct Stepped : Continuous {
  template <class X, class U>
  X dynamics(const X& x, const U& u, int /*step*/) const {
    const auto rate = [&](const X& at) { return this->rate(at, u); };
    if constexpr (IsFine) return minty::runge_kutta(rate, x, Continuous::step_length);
    return minty::heun(rate, x, Continuous::step_length);
  }

  template <class X, class U>
  auto cost(int /*player*/, const X& x, const U& u, int /*step*/) const {
    return Continuous::step_length * this->running_cost(x, u);
  }

  void describe(typename Continuous::Controller& controller) const {
    Continuous::set_limits(controller);
    controller.set_period(Continuous::period);
    controller.set_step_length(Continuous::step_length);
  }
};

#define OF(number) static_cast<Scalar>(number)

/// It brakes to a halt, and must miss a post on the way.
template <class Scalar, class Base = Plant<Scalar, 5, 2, 19, minty::Limits<1>>>
struct ContinuousVehicle : Base {
  using typename Base::Controller, typename Base::Input, typename Base::State;
  static constexpr Scalar period = OF(0.01);
  static constexpr Scalar step_length = OF(1.0 / 19);
  static constexpr int ticks = 400;

  static State start() { return State{0, OF(1.5), 0, 0, 17}; }
  static void set_limits(Controller& controller) {
    controller.set_input_bounds(Input(OF(-0.5), -5), Input(OF(0.5), 5));
  }

  template <class X, class U>
  X rate(const X& x, const U& u) const {
    using std::cos, std::sin;
    return X{x[4] * cos(x[2]), x[4] * sin(x[2]), x[3] * x[4] / (3 + square(x[4]) * OF(3.0 / 2500)),
             u[0], u[1]};
  }
  template <class X>
  auto terminal_cost(int /*player*/, const X& x) const {
    return square(x[1] - OF(1.5)) + square(x[2]) + square(x[3]) + 100 * square(x[4]);
  }
  template <class X, class U>
  auto running_cost(const X& x, const U& u) const {
    return terminal_cost(0, x) + OF(0.01) * (square(u[0]) + square(u[1]));
  }
  template <class X, class U>
  auto constraints(const X& x, const U& /*u*/, int /*step*/) const {
    return 4 - square(x[0] - 20) - square(x[1] - OF(0.5));
  }
};

/// It carries a load over an obstacle, and must not swing it fast.
template <class Scalar,
          class Base = Plant<Scalar, 6, 2, 19, minty::Limits<2>, minty::MaxActive<20>>>
struct ContinuousCrane : Base {
  using typename Base::Controller, typename Base::Input, typename Base::State;
  static constexpr Scalar period = OF(0.002);
  static constexpr Scalar step_length = OF(2.0 / 19);
  static constexpr Scalar fastest_swing = OF(0.3);
  static constexpr int ticks = 5000;

  static State start() { return State{-2, 0, 2, 0, 0, 0}; }
  static void set_limits(Controller& controller) {
    controller.set_input_bounds(Input(-2, -2), Input(2, 2));
    controller.set_limit_bounds(1, -fastest_swing, fastest_swing);
  }

  template <class X, class U>
  X rate(const X& x, const U& u) const {
    using std::cos, std::sin;
    return X{x[1], u[0], x[3],
             u[1], x[5], (OF(-9.81) * sin(x[4]) - u[0] * cos(x[4]) - 2 * x[3] * x[5]) / x[2]};
  }
  template <class X, class U>
  auto running_cost(const X& x, const U& u) const {
    return square(x[0] - 2) + 2 * (square(x[1]) + square(x[2] - 2)) + square(x[3]) + square(x[4]) +
           4 * square(x[5]) + OF(0.05) * (square(u[0]) + square(u[1]));
  }
  template <class X, class U>
  auto constraints(const X& x, const U& /*u*/, int /*step*/) const {
    using std::cos, std::sin;
    return U(x[2] * cos(x[4]) - OF(0.2) * square(x[0] + x[2] * sin(x[4])) - OF(1.25), x[5]);
  }
};

/// Van de Vusse's reactions. Time is in hours.
template <class Scalar, class Base = Plant<Scalar, 4, 2, 39, minty::MaxActive<8>>>
struct ContinuousReactor : Base {
  using typename Base::Controller, typename Base::Input, typename Base::State;
  static constexpr Scalar period = OF(1.0 / 3600);
  static constexpr Scalar step_length = OF(1.0 / 3 / 39);
  static constexpr int ticks = 2160;

  static State start() { return State(2020, 1070, 100, OF(97.1)); }
  static void set_limits(Controller& controller) {
    controller.set_input_bounds(Input(3, -9000), Input(35, 0));
  }

  template <class X, class U>
  X rate(const X& x, const U& u) const {
    using std::exp;
    const auto coldness = 1 / (x[2] + OF(273.15));
    const auto main = OF(1.287e12) * exp(OF(-9758.3) * coldness);
    const auto side = OF(9.043e6) * exp(-8560 * coldness) * square(x[0]);
    const auto heat = OF(-3.522e-4) * (main * (OF(4.2) * x[0] - 11 * x[1]) - OF(41.85) * side);
    return X(u[0] * (5100 - x[0]) - main * x[0] - side, main * (x[0] - x[1]) - u[0] * x[1],
             heat + u[0] * (OF(104.9) - x[2]) + OF(30.828) * (x[3] - x[2]),
             OF(0.1) * u[1] + OF(86.688) * (x[2] - x[3]));
  }
  template <class X>
  auto terminal_cost(int /*player*/, const X& x) const {
    return OF(0.02) * square(x[0] - 1370) + OF(0.1) * square(x[1] - 950) +
           OF(0.05) * square(x[2] - 110) + OF(0.02) * square(x[3] - OF(108.6));
  }
  template <class X, class U>
  auto running_cost(const X& x, const U& u) const {
    return terminal_cost(0, x) + OF(0.05) * square(u[0] - 5) + OF(5e-4) * square(u[1] + 1190);
  }
};

/// It swings a pole up, with no limit on its track.
template <class Scalar, class Base>
struct ContinuousCartPole : Base {
  using typename Base::Controller, typename Base::Input, typename Base::State;
  static constexpr Scalar period = OF(0.02);
  static constexpr Scalar step_length = period;
  static constexpr int ticks = 100;

  static State start() { return State(0, OF(3.141592653589793), 0, 0); }
  static void set_limits(Controller& controller) {
    controller.set_input_bounds(Input(-80), Input(80));
  }

  template <class X, class U>
  X rate(const X& x, const U& u) const {
    using std::cos, std::sin;
    const auto s = sin(x[1]);
    const auto c = cos(x[1]);
    const auto push = u[0] - OF(0.08) * s * square(x[3]);
    const auto mass = OF(1.1) - OF(0.1) * square(c);
    return X(x[2], x[3], (push + OF(0.981) * c * s) / mass,
             OF(1.25) * (push * c + OF(10.791) * s) / mass);
  }
  template <class X>
  auto terminal_cost(int /*player*/, const X& x) const {
    return 1000 * (square(x[0]) + square(x[1])) + OF(0.01) * (square(x[2]) + square(x[3]));
  }
  template <class X, class U>
  auto running_cost(const X& x, const U& u) const {
    return terminal_cost(0, x) + OF(0.01) * square(u[0]);
  }
};

/// A double integrator that must end exactly at rest, in a free time.
template <class Scalar, class Base = Plant<Scalar, 2, 1, 29, minty::StateBounds,
                                           minty::VaryingLimits, minty::FreeFinalTime>>
struct Arrival : Base {
  using typename Base::Controller, typename Base::Input, typename Base::State;
  static constexpr Scalar period = OF(0.01);
  static constexpr int ticks = 300;
  static constexpr int steps = Controller::horizon;

  static State start() { return State(-1, -1); }
  void describe(Controller& controller) const {
    controller.set_input_bounds(Input(-1), Input(1));
    controller.set_state_bounds(State(0, 0), State(0, 0), minty::Step{steps - 1});
    controller.set_final_time(OF(0.01), 20, 6);
    controller.set_period(period);
  }

  template <class X, class U>
  X rate(const X& x, const U& u) const {
    return X(x[1], u[0]);
  }
  template <class X, class U>
  auto running_cost(const X& /*x*/, const U& u) const {
    return 1 + OF(0.1) * square(u[0]);
  }
  template <class X, class U, class Time>
  X dynamics(const X& x, const U& u, int /*step*/, const Time& time) const {
    return minty::heun([&](const X& at) -> X { return rate(at, u) * time; }, x, OF(1.0 / steps));
  }
  template <class X, class U, class Time>
  auto cost(int /*player*/, const X& x, const U& u, int /*step*/, const Time& time) const {
    return time / steps * running_cost(x, u);
  }
};

#undef OF

using ::Motor, ::Tank;
template <class Scalar>
using Vehicle = Stepped<ContinuousVehicle<Scalar>>;
template <class Scalar>
using Crane = Stepped<ContinuousCrane<Scalar>>;
template <class Scalar>
using Reactor = Stepped<ContinuousReactor<Scalar>>;
template <class Scalar, int Room = 32>
using SwungPole =
    Stepped<ContinuousCartPole<Scalar, Plant<Scalar, 4, 1, 40, minty::MaxActive<Room>>>, true>;

}  // namespace problems
