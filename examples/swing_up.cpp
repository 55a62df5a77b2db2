// Nonlinear MPC swings a pole up from hanging, within the limits on the force and the track, and
// holds it there through a knock. Each tick iterates until its plan is a solution.
#include <minty/nonlinear_controller.hpp>

#include "cart_pole.hpp"
#include "closed_loop.hpp"

namespace {

minty::NonlinearController<Real, minty::States<4>, minty::Inputs<1>, minty::Horizon<30>,
                           minty::InputBounds, minty::Limits<2>>
    controller;

}  // namespace

int main(int argc, char** argv) {
  using Model = SwingUp<Real>;
  controller.set_input_bounds(Model::Input(-Model::most_force), Model::Input(Model::most_force));
  Model model;
  Model::State x = Model::hanging();

  ClosedLoop loop(argc, argv, "Swing-up: a pole on a cart, which is knocked at 4 s",
                  "time,cart,height,force");
  int up_from = 0;
  for (int tick = 0; tick < 160; ++tick) {
    if (tick == 80) x[3] += 2;
    model.target = tick < 110 ? 0 : 0.5_r;  // the model may change at any tick
    const auto move = loop.control([&] { return controller.tick(model, x); });
    loop.record(Model::period * static_cast<Real>(tick), x[0], std::cos(x[1]), move.inputs[0]);
    x = model.dynamics(x, move.inputs, 0);
    loop.keep(Model::half_track - std::abs(x[0]));
    if (std::cos(x[1]) < 0.9_r) up_from = tick + 1;
  }
  loop.keep(static_cast<Real>(80 - up_from));
  loop.say("the pole is up after ", console::Fixed{Model::period * static_cast<Real>(up_from), 2},
           " s, and stays up");
  return loop.finish(40000000);
}
