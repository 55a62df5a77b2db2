// Nonlinear MPC of a motor's currents, at four ticks to a step of the plan. `prepare` does the cold
// solve, and each tick is then one cheap iteration. As the motor speeds up the voltage runs out,
// and the controller weakens the field by itself.
#include "motor.hpp"

#include "closed_loop.hpp"

int main(int argc, char** argv) {
  using Model = Motor<Real>;
  static Model::Controller controller;
  const Model motor;
  motor.describe(controller);
  auto x = Model::start();
  if (controller.prepare(motor, x) != minty::Status::solved) return 1;

  ClosedLoop loop(argc, argv,
                  "Motor: full torque, within the limits on the voltage and the current",
                  "time,direct,quadrature,voltage");
  for (int tick = 0; tick < Model::ticks; ++tick) {
    const auto move = loop.control([&] { return controller.tick_once(motor, x); },
                                   minty::Status::iteration_limit);
    loop.record(1000 * Model::period * static_cast<Real>(tick), x[0], x[1], move.inputs.norm());
    x = minty::runge_kutta([&](const auto& at) { return motor.rate(at, move.inputs); }, x,
                           Model::period);
    // One iteration meets only the linearised constraints, so they need a margin.
    loop.keep(0.01_r - motor.constraints(x, move.inputs, 0).maxCoeff());
  }
  loop.keep(-1 - x[0]);
  loop.say("it reaches ", console::Fixed{x[2], 0}, " rad/s, with a direct current of ",
           console::Fixed{x[0], 1}, " A");
  return loop.finish(200000);
}
