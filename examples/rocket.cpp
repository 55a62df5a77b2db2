// A rocket of 10 kg lands, with the vehicle and the start of TinyMPC's example. Its engine tilts by
// 14 degrees at most, and can lift only 7% more than its weight, so it follows a previewed path
// that brakes all the way down.
#include <minty/control_design.hpp>
#include <minty/controller.hpp>

#include "closed_loop.hpp"

namespace {

// The state is position and velocity, and the inputs are the thrust.
using Mpc = minty::Controller<Real, minty::States<6>, minty::Inputs<3>, minty::Horizon<10>,
                              minty::InputBounds, minty::StateBounds, minty::Cones<1>,
                              minty::Disturbance, minty::Preview>;
using State = Mpc::State;
using Thrust = Mpc::Input;

constexpr Real dt = 0.05_r;
constexpr Real mass = 10;
constexpr Real weight = 9.81_r * mass;
constexpr Real most_thrust = 105;
constexpr Real tilt = 0.25_r;      // sideways thrust over upward
constexpr int landing_tick = 180;  // at 9 s
constexpr Real braking = 0.55_r;   // m/s^2

Mpc mpc;

/// Straight down onto the pad.
State path(int tick) {
  const Real left = dt * static_cast<Real>(std::max(landing_tick - tick, 0));
  return {0, 0, braking * left * left / 2, 0, 0, -braking * left};
}

}  // namespace

int main(int argc, char** argv) {
  minty::Matrix<Real, 6> drift = minty::Matrix<Real, 6>::Zero();
  minty::Matrix<Real, 6, 3> push = minty::Matrix<Real, 6, 3>::Zero();
  drift.topRightCorner<3, 3>().setIdentity();
  push.bottomRows<3>().diagonal().setConstant(1 / mass);
  const auto [status, a, b] = minty::discretise(drift, push, dt);
  const State gravity = -weight * b.col(2);
  const minty::Matrix<Real, 6> q = 101 * minty::Matrix<Real, 6>::Identity();
  const minty::Matrix<Real, 3> r = minty::Matrix<Real, 3>::Identity() / 50;

  mpc.set_dynamics(a, b);
  mpc.set_disturbance(gravity);
  mpc.set_weights(q, r);
  mpc.set_terminal_weight(minty::riccati_weight(a, b, q, r).weight);
  mpc.set_input_reference(Thrust(0, 0, weight));
  mpc.set_input_bounds(Thrust(-most_thrust, -most_thrust, 0), Thrust::Constant(most_thrust));
  mpc.set_cone(0, minty::On::inputs, 2, {0, 1}, tilt);
  mpc.set_state_bounds(State(-5, -5, 0, -10, -10, -20), State(5, 5, 100, 10, 10, 20));
  mpc.prepare();

  ClosedLoop loop(argc, argv, "Rocket: a landing with the thrust in a cone",
                  "time,x,y,height,descent,thrust0,thrust1,thrust2");
  State x(4.4_r, 2.2_r, 22, -3.3_r, 2.2_r, -4.95_r);
  for (int tick = 0; tick < landing_tick + 10; ++tick) {
    const auto move = loop.control([&] {
      for (int k = 0; k < Mpc::horizon; ++k) mpc.set_reference(path(tick + k + 1), minty::Step{k});
      return mpc.tick(x);
    });
    const Thrust& thrust = move.inputs;
    loop.record(dt * static_cast<Real>(tick), x[0], x[1], x[2], -x[5], thrust[0], thrust[1],
                thrust[2]);

    x = State(a.lazyProduct(x) + b.lazyProduct(thrust) + gravity);
    loop.keep((tilt * thrust[2] - thrust.head<2>().norm()) / most_thrust);
    loop.keep(std::min(most_thrust - thrust[2], x[2]));
  }
  loop.say("it comes to rest ", console::Fixed{1000 * x.head<3>().norm(), 1},
           " mm from the pad, at ", console::Fixed{1000 * x.tail<3>().norm(), 1}, " mm/s");
  loop.keep(0.01_r - x.norm());
  return loop.finish(1500000);
}
