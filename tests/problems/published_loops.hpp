// Published closed loops. The cart-pole, quadrotor and rocket have the figures of TinyMPC's
// examples. The aircraft (AFTI-16), masses and pendulum follow well-known models.
#pragma once

#include <cstdint>

#include "crazyflie.hpp"
#include "minty/control_design.hpp"
#include "problems/control_loading.hpp"

namespace problems::control {

template <class... Values>
Vec list(Values... values) {
  const double given[] = {static_cast<double>(values)...};
  return Eigen::Map<const Eigen::VectorXd>(given, sizeof...(Values));
}

/// A problem, and what happens to it from tick to tick.
struct Loop {
  /// Sets the references for a tick, and says whether they changed.
  virtual bool retarget(int /*tick*/) { return false; }

  /// The state after a tick.
  Vec advance(int tick, const Vec& state, const Vec& inputs) {
    Vec next = stage().a.lazyProduct(state) + stage().b.lazyProduct(inputs) + stage().disturbance;
    disturb(tick, next);
    return next;
  }

  Problem problem;
  Vec start;
  int ticks = 0;

 protected:
  ~Loop() = default;

  /// Adds what the model does not know.
  virtual void disturb(int /*tick*/, Vec& /*next*/) {}

  Stage& stage() { return problem.stage[0]; }

  static void bound(Range* ranges, int count, double size) {
    for (int i = 0; i < count; ++i) ranges[i] = {-size, size};
  }

  template <int N, int M>
  void hold(const minty::Matrix<double, N>& a, const minty::Matrix<double, N, M>& b,
            double period) {
    const auto model = minty::discretise(a, b, period);
    stage().a = model.a;
    stage().b = model.b;
  }

  template <int N, int M>
  void weigh(const Vec& q, double r) {
    stage().q[0] = q.asDiagonal();
    stage().r = r * Mat::Identity(M, M);
    problem.terminal[0] =
        minty::riccati_weight(fixed<double, N, N>(stage().a), fixed<double, N, M>(stage().b),
                              fixed<double, N, N>(stage().q[0]), fixed<double, M, M>(stage().r))
            .weight;
  }
};

template <class Scalar, int N, int M, int Steps, class... Features>
using Mpc = minty::Controller<Scalar, minty::States<N>, minty::Inputs<M>, minty::Horizon<Steps>,
                              Features...>;

struct CartPole : Loop {
  template <class Scalar>
  using Controller = Mpc<Scalar, 4, 1, 10>;

  CartPole() {
    problem.reset(4, {1}, 10);
    stage().a << 1, 0.01, 0, 0, 0, 1, 0.039, 0, 0, 0, 1.002, 0.01, 0, 0, 0.458, 1.002;
    stage().b << 0, 0.02, 0, 0.067;
    weigh<4, 1>(list(10, 1, 10, 1), 1);
    stage().reference[0][0] = 1;
    start = list(0.5, 0, 0, 0);
    ticks = 390;
  }
};

template <int Steps>
struct Quadrotor : Loop {
  template <class Scalar>
  using Controller = Mpc<Scalar, 12, 4, Steps, minty::InputBounds, minty::StateBounds,
                         minty::MaxActive<(Steps > 10 ? 32 : 26)>>;
  template <class Scalar>
  using Game = minty::LqGame<Scalar, 12, Steps, 24, 4>;

  Quadrotor() {
    problem.reset(12, {4}, Steps);
    stage().a = Crazyflie<double>::a();
    stage().b = Crazyflie<double>::b();
    weigh<12, 4>(Crazyflie<double>::q().diagonal(), 4);
    bound(stage().input, 4, 0.5);
    bound(stage().state, 12, 5);
    stage().reference[0][2] = 2;
    start = list(0, 1, 0, 0.2, 0, 0, 0.1, 0, 0, 0, 0, 0);
    ticks = 100;
  }
};

struct Aircraft : Loop {
  template <class Scalar>
  using Controller =
      Mpc<Scalar, 4, 2, 10, minty::InputBounds, minty::StateBounds, minty::RateWeights>;

  Aircraft() {
    problem.reset(4, {2}, 10);
    hold<4, 2>(minty::Matrix<double, 4>{{-0.0151, -60.5651, 0, -32.174},
                                        {-0.0001, -1.3411, 0.9929, 0},
                                        {0.00018, 43.2541, -0.86939, 0},
                                        {0, 0, 1, 0}},
               minty::Matrix<double, 4, 2>{
                   {-2.516, -13.136}, {-0.1689, -0.2514}, {-17.251, -1.5766}, {0, 0}},
               0.05);
    stage().q[0] = problem.terminal[0] = list(0, 100, 0, 100).asDiagonal();
    stage().rate = 0.01 * Mat::Identity(2, 2);
    bound(stage().input, 2, 25);
    stage().state[1] = {-0.5, 0.5};
    stage().state[3] = {-100, 100};
    stage().reference[0][3] = 10;
    start = Vec::Zero(4);
    ticks = 160;
  }

  bool retarget(int tick) final {
    stage().reference[0][3] = tick < 80 ? 10 : 0;
    return tick == 80;
  }
};

/// For LqGame, which has no rates: the inputs become states, and their changes the inputs.
struct AircraftByChanges : Aircraft {
  template <class Scalar>
  using Game = minty::LqGame<Scalar, 6, 10, 8, 2>;

  AircraftByChanges() {
    const Stage plain = stage();
    problem.reset(6, {2}, 10);
    stage().a.topRows(4) << plain.a, plain.b;
    stage().b << plain.b, Mat::Identity(2, 2);
    stage().q[0].topLeftCorner(4, 4) = plain.q[0];
    problem.terminal[0] = stage().q[0];
    stage().r = plain.rate;
    for (int i = 0; i < 6; ++i) stage().state[i] = i < 4 ? plain.state[i] : plain.input[i - 4];
    stage().reference[0][3] = 10;
    start = Vec::Zero(6);
  }
};

template <int Steps>
struct Masses : Loop {
  template <class Scalar>
  using Controller = Mpc<Scalar, 12, 3, Steps, minty::InputBounds, minty::StateBounds,
                         minty::MaxActive<(Steps > 10 ? 32 : 20)>>;
  template <class Scalar>
  using Game = minty::LqGame<Scalar, 12, Steps, 12, 3>;

  Masses() {
    problem.reset(12, {3}, Steps);
    minty::Matrix<double, 12> a = minty::Matrix<double, 12>::Zero();
    for (int i = 0; i < 6; ++i) {
      a(i, 6 + i) = 1;
      a(6 + i, i) = -2;
      if (i > 0) a(6 + i, i - 1) = a(5 + i, i) = 1;
    }
    minty::Matrix<double, 12, 3> b = minty::Matrix<double, 12, 3>::Zero();
    b(6, 0) = b(8, 1) = b(9, 2) = 1;
    b(7, 0) = b(10, 1) = b(11, 2) = -1;
    hold<12, 3>(a, b, 0.5);
    weigh<12, 3>(Vec::Ones(12), 1);
    bound(stage().input, 3, 0.5);
    bound(stage().state, 6, 4);
    start = Vec::Zero(12);
    ticks = 100;
  }

  void disturb(int tick, Vec& next) final {
    if (tick == 0) seed_ = 1;
    for (int i = 6; i < 12; ++i) {
      seed_ = 1664525U * seed_ + 1013904223U;
      next[i] += 0.5 * (static_cast<double>(seed_ >> 8U) * 0x1p-23 - 1);
    }
  }

 private:
  std::uint32_t seed_ = 1;
};

template <int Steps>
struct Pendulum : Loop {
  template <class Scalar>
  using Controller = Mpc<Scalar, 4, 1, Steps, minty::InputBounds, minty::MaxActive<10>>;
  template <class Scalar>
  using Game = minty::LqGame<Scalar, 4, Steps, 0, 1>;

  Pendulum() {
    problem.reset(4, {1}, Steps);
    hold<4, 1>(
        minty::Matrix<double, 4>{
            {0, 1, 0, 0}, {0, -0.1818, 2.6727, 0}, {0, 0, 0, 1}, {0, -0.4545, 31.1818, 0}},
        {0, 1.8182, 0, 4.5455}, 0.02);
    weigh<4, 1>(list(5000, 0, 100, 0), 1);
    bound(stage().input, 1, 5);
    stage().reference[0][0] = 0.2;
    start = list(0, 0, 0.05, 0);
    ticks = 150;
  }
};

template <int ConeCount>
struct Rocket : Loop {
  template <class Scalar>
  using Controller =
      Mpc<Scalar, 6, 3, 10, minty::InputBounds, minty::StateBounds, minty::Preview,
          minty::Disturbance, minty::Cones<ConeCount>, minty::MaxActive<(ConeCount > 0 ? 30 : 24)>>;

  Rocket() {
    problem.reset(6, {3}, 10);
    const Vec lowest = list(-5, -5, -0.5, -10, -10, -20);
    const Vec highest = list(5, 5, 100, 10, 10, 20);
    for (int i = 0; i < 6; ++i) stage().state[i] = {lowest[i], highest[i]};
    for (int i = 0; i < 3; ++i) {
      stage().a(i, 3 + i) = 0.05;
      stage().b(i, i) = 0.000125;
      stage().b(3 + i, i) = 0.005;
      stage().input[i] = {-10, 105};
    }
    weigh<6, 3>(Vec::Constant(6, 101), 2);
    stage().disturbance = list(0, 0, -0.0122625, 0, 0, -0.4905);
    stage().input_reference[2] = 10;
    if (ConeCount > 0) stage().cone[0] = {true, 2, {0, 1}, {1, 1}, {0, 0}, 0.25};
    problem.spread();
    retarget(0);
    start = 1.1 * path(0);
    ticks = 90;
  }

  bool retarget(int tick) final {
    for (int k = 0; k < 10; ++k) problem.stage[k].reference[0] = path(tick + k + 1);
    return true;
  }

 private:
  static Vec path(int step) { return list(4, 2, 20, -3, 2, -4.5) * (1 - step / 99.0); }
};

/// LinearMPC.jl's cart, with 5 free moves. Its pendulum falls while the inputs are held.
template <int Steps>
struct HeldCart : Loop {
  template <class Scalar>
  using Controller =
      Mpc<Scalar, 4, 1, Steps, minty::ControlHorizon<5>, minty::InputBounds, minty::RateWeights>;

  HeldCart() {
    problem.reset(4, {1}, Steps);
    problem.free_steps = 5;
    hold<4, 1>(
        minty::Matrix<double, 4>{{0, 1, 0, 0}, {0, -10, 9.81, 0}, {0, 0, 0, 1}, {0, -20, 39.24, 0}},
        {0, 100, 0, 200}, 0.018);
    stage().q[0] = problem.terminal[0] = list(1.44, 0, 1, 0).asDiagonal();
    stage().rate(0, 0) = 1;
    bound(stage().input, 1, 2);
    stage().reference[0][0] = 10;
    start = Vec::Zero(4);
    ticks = 600;
  }

  bool retarget(int tick) final {
    stage().reference[0][0] = tick < 300 ? 10 : -5;
    return tick == 300;
  }
};

/// After a report to TinyMPC. The input barely parts the fifth state from the masses' momentum, so
/// the terminal weight is vast.
struct TwoMasses : Loop {
  template <class Scalar>
  using Controller = Mpc<Scalar, 5, 1, 10, minty::InputBounds, minty::StateBounds>;

  TwoMasses() {
    problem.reset(5, {1}, 10);
    const auto model = minty::discretise<double, 4, 1>(
        minty::Matrix<double, 4>{
            {0, 1, 0, 0}, {-100, -0.02, 100, 0.01}, {0, 0, 0, 1}, {100, 0.01, -100, -0.02}},
        {0, 1, 0, 0}, 0.05);
    stage().a.topLeftCorner(4, 4) = model.a;
    stage().a(4, 4) = 0.999;
    stage().b << model.b, 1;
    weigh<5, 1>(Vec::Ones(5), 0.1);
    bound(stage().input, 1, 250);
    stage().state[4] = {-10, 10};
    start = list(20, 0, 0, 0, 0);
    ticks = 100;
  }
};

/// After a report to TinyMPC. To go right, the cart must first go left.
struct BoundedPendulum : Loop {
  template <class Scalar, class... More>
  using Controller = Mpc<Scalar, 4, 1, 30, minty::InputBounds, minty::StateBounds, More...>;

  BoundedPendulum() {
    problem.reset(4, {1}, 30);
    hold<4, 1>(
        minty::Matrix<double, 4>{{0, 0, 1, 0}, {0, 0, 0, 1}, {0, 9.81, 0, 0}, {0, 65.4, 0, 0}},
        {0, 0, 2, 20.0 / 3}, 0.02);
    weigh<4, 1>(list(100, 10, 1, 1), 0.1);
    stage().input[0] = {-12, 10};
    const Vec lowest = list(-3, -2, -2.1, -2.5);
    for (int i = 0; i < 4; ++i) stage().state[i] = {lowest[i], 10.0 - i};
    start = list(1.5, 0.1, 0, 0);
    ticks = 400;
  }
};

/// The game of examples/platoon.cpp.
template <int Steps>
struct Platoon : Loop {
  template <class Scalar>
  using Controller =
      minty::Controller<Scalar, minty::States<5>, minty::Inputs<1, 1, 1>, minty::Horizon<Steps>,
                        minty::InputBounds, minty::Limits<2>, minty::MaxActive<56>>;

  Platoon() {
    constexpr double dt = 0.2;
    problem.reset(5, {1, 1, 1}, Steps);
    problem.limits = 2;
    const Vec insistence = list(2, 0.2, 0.2);
    const Vec speed = list(22, 24, 25);
    for (int truck = 0; truck < 3; ++truck) {
      stage().b(truck, truck) = dt;
      stage().q[truck](truck, truck) = insistence[truck];
      problem.terminal[truck] = 3 * stage().q[truck];
      stage().reference[truck][truck] = speed[truck];
      stage().input[truck] = {-3, 1};
    }
    stage().r.setIdentity();
    for (int gap = 0; gap < 2; ++gap) {
      stage().a.block(3 + gap, gap, 1, 2) << dt, -dt;
      stage().b.block(3 + gap, gap, 1, 2) << dt * dt / 2, -dt * dt / 2;
      stage().on_state[gap][gap + 1] = -0.6;
      stage().on_state[gap][3 + gap] = 1;
      stage().limit[gap].lower = 4.25;
    }
    start = list(18, 18, 18, 45, 60);
    ticks = 1000;
  }

  bool retarget(int tick) final {
    stage().reference[0][0] = tick < 300 ? 22 : 12;
    return tick == 300;
  }

  void disturb(int tick, Vec& next) final {
    if (tick >= 650 && tick < 700) next -= 1.5 * stage().b.col(0);
  }
};

}  // namespace problems::control
