// Two cars, and then three, reach a crossing at the same moment. Nobody has right of way: each
// minimises its own cost, and all must keep their distance. It takes one iteration a tick.
#include <minty/nonlinear_controller.hpp>

#include "cars.hpp"
#include "closed_loop.hpp"

namespace {

template <int Count, class Players>
void cross(ClosedLoop& loop, const Real (&directions)[static_cast<unsigned>(Count)]) {
  using Model = Cars<Real, Count>;
  static minty::NonlinearController<Real, minty::States<4 * Count>, Players, minty::Horizon<10>,
                                    minty::InputBounds, minty::Limits<Model::pairs>>
      controller;
  controller.set_input_bounds(-Model::most_input(), Model::most_input());
  Model cars;
  typename Model::State x;
  for (int car = 0; car < Count; ++car) cars.place(car, directions[car], 0, 3, 10, x);

  Real closest = cars.gap(x);
  for (int tick = 0; tick < 50; ++tick) {
    const auto move =
        loop.control([&] { return controller.tick_once(cars, x); }, minty::Status::iteration_limit);
    loop.record(cars.period * static_cast<Real>(tick), Count, x[0], x[1], x[4], x[5],
                x[4 * Count - 4], x[4 * Count - 3], cars.gap(x));
    x = cars.dynamics(x, move.inputs, 0);
    closest = std::min(closest, cars.gap(x));
  }
  loop.keep(closest - 0.99_r * cars.least_gap);
  for (int car = 0; car < Count; ++car) loop.keep(cars.progress(car, x) - 10);
  loop.say(Count, " cars are all across; the least gap is ", console::Fixed{closest, 3},
           " m, for a limit of 2");
}

}  // namespace

int main(int argc, char** argv) {
  ClosedLoop loop(argc, argv, "Crossing: cars that negotiate their way",
                  "time,cars,x0,y0,x1,y1,x2,y2,gap");
  cross<2, minty::Inputs<2, 2>>(loop, {0, 1.5708_r});
  cross<3, minty::Inputs<2, 2, 2>>(loop, {0, 2.0944_r, 4.1888_r});
  return loop.finish(4000000);
}
