// A quadrotor climbs to a hover, flies to a second point, and rides out a gust, with its motors and
// every state limited.
#include <minty/control_design.hpp>
#include <minty/controller.hpp>

#include "closed_loop.hpp"
#include "crazyflie.hpp"

namespace {

using Mpc = minty::Controller<Real, minty::States<12>, minty::Inputs<4>, minty::Horizon<10>,
                              minty::InputBounds, minty::StateBounds>;
using State = Mpc::State;
using Model = Crazyflie<Real>;

constexpr Real dt = 0.05_r;
constexpr Real motor_limit = 0.5_r;
constexpr Real state_limit = 5;

Mpc mpc;

State hover_at(Real x, Real y, Real z) {
  State state = State::Zero();
  state.head<3>() << x, y, z;
  return state;
}

}  // namespace

int main(int argc, char** argv) {
  const auto a = Model::a();
  const auto b = Model::b();
  mpc.set_dynamics(a, b);
  mpc.set_weights(Model::q(), Model::r());
  mpc.set_terminal_weight(minty::riccati_weight(a, b, Model::q(), Model::r()).weight);
  mpc.set_input_bounds(Mpc::Input::Constant(-motor_limit), Mpc::Input::Constant(motor_limit));
  mpc.set_state_bounds(State::Constant(-state_limit), State::Constant(state_limit));
  mpc.prepare();

  ClosedLoop loop(argc, argv, "Quadrotor: a climb, a move and a gust",
                  "time,x,y,z,motor0,motor1,motor2,motor3");
  State x = hover_at(0, 1, 0);
  x[3] = 0.2_r;  // tilted
  x[6] = 0.1_r;  // and drifting
  for (int tick = 0; tick < 180; ++tick) {
    const State target = tick < 60 ? hover_at(0, 0, 2) : hover_at(1.5_r, -0.5_r, 1);
    const auto move = loop.control([&] {
      mpc.set_reference(target);
      return mpc.tick(x);
    });
    loop.record(dt * static_cast<Real>(tick), x[0], x[1], x[2], move.inputs[0], move.inputs[1],
                move.inputs[2], move.inputs[3]);

    x = State(a.lazyProduct(x) + b.lazyProduct(move.inputs));
    if (tick == 120) x[7] += 1.5_r;  // the gust
    loop.keep(motor_limit - move.inputs.cwiseAbs().maxCoeff());
    loop.keep(state_limit - x.cwiseAbs().maxCoeff());
    if (tick == 59 || tick == 179) {
      const Real miss = (x - target).head<3>().norm();
      loop.say("at ", (tick + 1) / 20, " s it is ", console::Fixed{1000 * miss, 1},
               " mm from its target");
      loop.keep(0.005_r - miss);
    }
  }
  return loop.finish(400000);
}
