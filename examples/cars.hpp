// Cars that meet at a crossing. Each is a unicycle that wants to keep to its lane at its own speed,
// and all share the duty to keep their distance.
#pragma once

#include <cmath>
#include <minty/runge_kutta.hpp>

template <class Scalar, int Count>
struct Cars {
  static constexpr int pairs = Count * (Count - 1) / 2;
  /// For each car in turn: x and y in m, heading in rad, and speed in m/s.
  using State = minty::Vector<Scalar, 4 * Count>;
  /// For each car in turn: rate of turn in rad/s, and acceleration in m/s^2.
  using Input = minty::Vector<Scalar, 2 * Count>;

  struct Lane {
    Scalar cosine;  // of its direction
    Scalar sine;
    Scalar offset;  // to the left of the crossing's centre
    Scalar speed;   // that the car wants
  };

  static constexpr Scalar period = Scalar{1} / 5;
  static constexpr Scalar least_gap = 2;

  static Input most_input() {
    return minty::Vector<Scalar, 2>(1, 3).template replicate<Count, 1>();
  }

  template <class X, class U>
  X dynamics(const X& state, const U& u, int /*step*/) const {
    const auto rate = [&u](const X& x) {
      using std::cos, std::sin;
      X dx;
      for (Eigen::Index car = 0; car < Count; ++car) {
        dx[4 * car] = x[4 * car + 3] * cos(x[4 * car + 2]);
        dx[4 * car + 1] = x[4 * car + 3] * sin(x[4 * car + 2]);
        dx[4 * car + 2] = u[2 * car];
        dx[4 * car + 3] = u[2 * car + 1];
      }
      return dx;
    };
    return minty::runge_kutta(rate, state, period);
  }

  template <class X, class U>
  auto cost(int car, const X& x, const U& u, int /*step*/) const {
    return terminal_cost(car, x) + 2 * u[2 * car] * u[2 * car] +
           u[2 * car + 1] * u[2 * car + 1] / 2;
  }

  template <class X>
  minty::NumberOf<X> terminal_cost(int car, const X& x) const {
    const auto astray =
        x[4 * car + 1] * lane[car].cosine - x[4 * car] * lane[car].sine - lane[car].offset;
    const auto askew = x[4 * car + 2] - heading[car];
    const auto slow = x[4 * car + 3] - lane[car].speed;
    return astray * astray / 4 + askew * askew + slow * slow;
  }

  template <class X, class U>
  auto constraints(const X& x, const U& /*u*/, int /*step*/) const {
    minty::Vector<minty::NumberOf<X>, pairs> closeness;
    int pair = 0;
    for (Eigen::Index a = 0; a < Count; ++a) {
      for (Eigen::Index b = 0; b < a; ++b) {
        const auto across = x[4 * a] - x[4 * b];
        const auto up = x[4 * a + 1] - x[4 * b + 1];
        closeness[pair++] = least_gap * least_gap - across * across - up * up;
      }
    }
    return closeness;
  }

  /// Gives a car its lane, and puts it there, this far before the centre and at its speed.
  void place(int car, Scalar direction, Scalar offset, Scalar speed, Scalar distance, State& x) {
    heading[car] = direction;
    lane[car] = {std::cos(direction), std::sin(direction), offset, speed};
    x.template segment<4>(4 * car) << -distance * lane[car].cosine - offset * lane[car].sine,
        offset * lane[car].cosine - distance * lane[car].sine, direction, speed;
  }

  /// How far a car is past the centre.
  Scalar progress(int car, const State& x) const {
    return x[4 * car] * lane[car].cosine + x[4 * car + 1] * lane[car].sine;
  }

  Scalar gap(const State& x) const {
    return std::sqrt(least_gap * least_gap - constraints(x, x, 0).maxCoeff());
  }

  Lane lane[static_cast<unsigned>(Count)];
  Scalar heading[static_cast<unsigned>(Count)];
};
