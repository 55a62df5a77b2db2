// Measures a published plant's loop on a board. Prints "name value" lines: the loop's cost in
// thousandths, and its breach in millionths, rounded up.
#pragma once

#include "firmware/meter.hpp"
#include "problems/plant_loop.hpp"

/// `control(model, x)` gives a tick's move, and keeps `bytes` of RAM beside its stack.
template <template <class> class Plant, class Control>
void measure_plant(const Control& control, std::size_t bytes) {
  static Counts<Plant<float>::ticks> counts;
  Meter meter;
  const auto outcome = problems::close_loop<Plant, float>(
      [&](const auto& model, const auto& x) {
        typename Plant<float>::Controller::Move move{};
        counts.add(meter.measure([&] { return move = control(model, x); }));
        return move;
      },
      2);
  counts.report("tick");
  console::print("ram ", bytes + meter.take_peak_stack(), "\ncost ",
                 static_cast<int>(1e3 * outcome.cost), "\nbreach ",
                 static_cast<int>(1e6 * outcome.breach) + 1, "\n");
}
