// From noisy sensors to an actuator. A cart balances a pole, and measures only its own place and
// the pole's angle. It reaches its goal, though its motor is weaker than the model says and a force
// that nobody measures pushes on it.
#include <minty/control_design.hpp>
#include <minty/output_controller.hpp>

#include "closed_loop.hpp"

namespace {

constexpr Real period = 0.01_r;
using Mpc = minty::OutputController<Real, minty::States<4>, minty::Inputs<1>, minty::Outputs<2>,
                                    minty::Horizon<50>, minty::ControlHorizon<5>,
                                    minty::RateWeights, minty::InputBounds, minty::OffsetFree>;

/// Up to 5 mm or 5 mrad either way, and the same on every target.
Real noise(std::uint32_t& seed) {
  seed = 1664525 * seed + 1013904223;
  return static_cast<Real>(static_cast<int>(seed >> 24) - 128) * 0.005_r / 128;
}

}  // namespace

int main(int argc, char** argv) {
  const minty::Matrix<Real, 4> a{
      {0, 1, 0, 0}, {0, -10, 9.81_r, 0}, {0, 0, 0, 1}, {0, -20, 39.24_r, 0}};
  const minty::Matrix<Real, 2, 4> c{{1, 0, 0, 0}, {0, 0, 1, 0}};
  const auto cart = minty::discretise(a, Mpc::State(0, 100, 0, 200), period);
  const Mpc::Output goal(1, 0);

  static Mpc mpc;
  mpc.set_dynamics(cart.a, cart.b);
  mpc.set_outputs(c);
  mpc.set_weights(Mpc::Output(1.44_r, 1).asDiagonal());
  mpc.set_rate_weight(Mpc::Input(1));
  mpc.set_input_bounds(Mpc::Input(-2), Mpc::Input(2));
  mpc.set_reference(goal);
  if (mpc.prepare() != minty::Status::solved) return 1;

  ClosedLoop loop(argc, argv, "Balance: a pole on a cart, from two noisy sensors",
                  "time,place,measured_place,angle,measured_angle,force");
  Mpc::State x = Mpc::State::Zero();
  std::uint32_t seed = 1;
  for (int tick = 0; tick < ClosedLoop::ticks; ++tick) {
    Mpc::Output measured = c * x;
    for (Real& sample : measured) sample += noise(seed);
    const auto move = loop.control([&] { return mpc.tick(measured); });
    loop.record(period * static_cast<Real>(tick), x[0], measured[0], x[2], measured[1],
                move.inputs[0]);
    const Real push = tick < 500 ? 0 : 0.2_r;
    x = cart.a * x + cart.b * (0.8_r * move.inputs[0] + push);
    loop.keep(2 - std::abs(move.inputs[0]));
  }
  loop.keep(0.01_r - (c * x - goal).cwiseAbs().maxCoeff());
  loop.say("it ends ", console::Fixed{1000 * std::abs(x[0] - goal[0]), 1}, " mm from its goal");
  return loop.finish();
}
