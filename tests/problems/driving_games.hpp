// Games of three cars that are not monotone, after examples of Algames.jl and AlgamesDriving.jl.
// Each car has its place, heading and speed, and inputs that turn and accelerate.
#pragma once

#include "minty/nonlinear_controller.hpp"
#include "problems/random.hpp"

namespace problems {

#define OF(number) static_cast<Scalar>(number)

/// `Road` has each car's rate and the game's figures.
template <class Road, class Scalar>
struct DrivingGame : Road {
  using State = minty::Vector<Scalar, 12>;
  using Input = minty::Vector<Scalar, 6>;
  static constexpr Scalar step_length = OF(0.1);
  static constexpr Scalar least_gap = OF(0.16);
  static constexpr int limits = 3 + 3 * Road::own_limits;
  using Controller = minty::NonlinearController<Scalar, minty::States<12>, minty::Inputs<2, 2, 2>,
                                                minty::Horizon<20>, minty::InputBounds,
                                                minty::Limits<limits>, minty::MaxActive<96>>;

  static State start(int seed) {
    Random random(seed);
    State x(Road::starts);
    for (int i = 0; i < 12; ++i) {
      const double most = i % 4 > 1 ? 0.05 : (i % 4 == 1 && Road::starts_in_line ? 0 : 0.015);
      x[i] += OF(random.uniform(-most, most));
    }
    return x;
  }

  void describe(Controller& controller) const {
    controller.set_input_bounds(Input::Constant(-Road::most_input),
                                Input::Constant(Road::most_input));
  }

  /// By the midpoint rule.
  template <class X, class U>
  X dynamics(const X& x, const U& u, int /*step*/) const {
    using std::cos, std::sin;
    X next = x;
    for (int at = 0; at < 12; at += 4) {
      const auto slip = Road::slip(u[at / 2]);
      const auto speed = x[at + 3] + u[at / 2 + 1] * (step_length / 2);
      const auto course =
          x[at + 2] + slip + Road::turning(x[at + 3], u[at / 2], slip) * (step_length / 2);
      next[at] += speed * cos(course) * step_length;
      next[at + 1] += speed * sin(course) * step_length;
      next[at + 2] += Road::turning(speed, u[at / 2], slip) * step_length;
      next[at + 3] += u[at / 2 + 1] * step_length;
    }
    return next;
  }

  template <class X>
  auto terminal_cost(int car, const X& x) const {
    minty::NumberOf<X> sum = 0;
    for (int i = 4 * car; i < 4 * car + 4; ++i)
      sum += (x[i] - Road::goals[i]) * (x[i] - Road::goals[i]) * (Road::pull / 2);
    for (const int other : {(car + 1) % 3, (car + 2) % 3}) {
      const auto lack = Road::comfort - gap(x, car, other);
      if (lack > 0) sum += lack * lack * (Road::push / 2);
    }
    return sum;
  }

  template <class X, class U>
  auto cost(int car, const X& x, const U& u, int /*step*/) const {
    const auto effort = u[2 * car] * u[2 * car] + u[2 * car + 1] * u[2 * car + 1];
    return (terminal_cost(car, x) + effort * OF(0.05)) * step_length;
  }

  template <class X, class U>
  auto constraints(const X& x, const U& /*u*/, int /*step*/) const {
    minty::Vector<minty::NumberOf<X>, limits> values;
    for (int car = 0; car < 3; ++car) {
      values[car] = least_gap - gap(x, car, (car + 1) % 3);
      Road::limit(car, x[4 * car], x[4 * car + 1], &values[3 + car * Road::own_limits]);
    }
    return values;
  }

  template <class X>
  static auto gap(const X& x, int car, int other) {
    using std::hypot;
    return hypot(x[4 * car] - x[4 * other], x[4 * car + 1] - x[4 * other + 1]);
  }
};

/// Their paths cross, past a wall and three posts.
template <class Scalar>
struct Yard {
  static constexpr Scalar starts[] = {OF(0.1), OF(-0.4), 0, 0, 0, 0, 0, 0, OF(0.5), OF(0.7), 0, 0};
  static constexpr Scalar goals[] = {2, OF(0.4), 0, 0, 2, 0, 0, 0, 3, OF(-0.4), 0, 0};
  static constexpr bool starts_in_line = true;
  static constexpr Scalar pull = 10;
  static constexpr Scalar push = 5;
  static constexpr Scalar comfort = 1;
  static constexpr Scalar most_input = 5;
  static constexpr int own_limits = 4;

  template <class Number>
  static Number slip(const Number& steering) {
    using std::atan, std::tan;
    return atan(tan(steering) / 2);
  }
  template <class Number>
  static Number turning(const Number& speed, const Number& /*steering*/, const Number& slip) {
    using std::sin;
    return 20 * speed * sin(slip);
  }
  template <class Number>
  static void limit(int /*car*/, const Number& x, const Number& y, Number* values) {
    const bool has_reached_wall = x > 0;
    values[0] = has_reached_wall && x < 1 ? OF(-0.4) - y : Number(-1);
    for (int k = 1; k <= 3; ++k)
      values[k] = OF(0.01 * k * k) - (x - OF(k)) * (x - OF(k)) - (y - OF(k)) * (y - OF(k));
  }
};

/// Two keep their lanes, and the third changes into the first's.
template <class Scalar>
struct Lanes {
  static constexpr Scalar starts[] = {0, OF(0.1), 0,       OF(0.3),  0, OF(-0.1),
                                      0, OF(0.3), OF(0.2), OF(-0.1), 0, OF(0.3)};
  static constexpr Scalar goals[] = {4, OF(0.1), 0, OF(0.3), 4, OF(-0.1),
                                     0, OF(0.3), 4, OF(0.1), 0, OF(0.3)};
  static constexpr bool starts_in_line = false;
  static constexpr Scalar pull = 1;
  static constexpr Scalar push = 20;
  static constexpr Scalar comfort = OF(0.22);
  static constexpr Scalar most_input = std::numeric_limits<Scalar>::infinity();
  static constexpr int own_limits = 2;

  template <class Number>
  static Number slip(const Number& /*steering*/) {
    return 0;
  }
  template <class Number>
  static Number turning(const Number& /*speed*/, const Number& steering, const Number& /*slip*/) {
    return steering;
  }
  template <class Number>
  static void limit(int car, const Number& /*x*/, const Number& y, Number* values) {
    values[0] = OF(car == 0 ? 0.08 : -0.12) - y;
    values[1] = y - OF(car == 1 ? -0.08 : 0.12);
  }
};

#undef OF

template <class Scalar>
using Bicycles = DrivingGame<Yard<Scalar>, Scalar>;
template <class Scalar>
using Highway = DrivingGame<Lanes<Scalar>, Scalar>;

}  // namespace problems
