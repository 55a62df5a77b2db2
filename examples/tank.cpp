// Nonlinear MPC starts an exothermic tank from cold, and moves it to a point where it would ignite
// if it were left alone. The model is stiff there, so its integrator is implicit.
#include "tank.hpp"

#include "closed_loop.hpp"

int main(int argc, char** argv) {
  using Model = Tank<Real>;
  static Model::Controller controller;
  Model tank;
  tank.describe(controller);
  auto x = Model::start();

  ClosedLoop loop(argc, argv, "Tank: an exothermic reaction is held close to ignition",
                  "time,temperature,coolant,concentration");
  Real hottest = 0;
  for (int tick = 0; tick < Model::ticks; ++tick) {
    tank.set_tick(tick);
    const auto move = loop.control([&] { return controller.tick(tank, x); });
    loop.record(Model::period * static_cast<Real>(tick), x[1], move.inputs[0], x[0]);
    x = tank.dynamics(x, move.inputs, 0);
    hottest = std::max(hottest, x[1]);
    if (tick == 65 || tick == 99) loop.keep(0.5_r - std::abs(x[1] - tank.goal[1]));
  }
  loop.keep(350 - hottest);
  loop.say("it is never hotter than ", console::Fixed{hottest, 1}, " K");
  return loop.finish(30000000);
}
