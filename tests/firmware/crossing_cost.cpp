// Measures two cars at horizon 10, with one iteration a tick, over seeded crossings in closed loop.
// Prints "name value" lines, and fails if a car does not arrive or comes too close.
#include <algorithm>
#include <array>

#include "console.hpp"
#include "minty/nonlinear_controller.hpp"
#include "problems/crossings.hpp"

namespace {

template <int Steps>
using Controller =
    minty::NonlinearController<float, minty::States<8>, minty::Inputs<2, 2>, minty::Horizon<Steps>,
                               minty::InputBounds, minty::Limits<1>, minty::MaxActive<16>>;
using Crossing = problems::Crossing<float, 2>;

constexpr int seeds = 200;

Controller<10> controller;
std::array<std::uint32_t, seeds * Crossing::most_ticks> counts;

/// Out of line, so that the painted stack holds the whole call.
__attribute__((noinline)) Controller<10>::Input tick(const Crossing& crossing,
                                                     const Controller<10>::State& x) {
  return controller.tick_once(crossing.cars, x).inputs;
}

}  // namespace

int main() {
  controller.set_input_bounds(-Cars<float, 2>::most_input(), Cars<float, 2>::most_input());
  std::size_t ticks = 0;
  std::uint32_t stack = 0;
  int failures = 0;
  for (int seed = 0; seed < seeds; ++seed) {
    const Crossing crossing(seed);
    auto x = crossing.start;
    controller.reset();
    for (int step = 0; step < Crossing::most_ticks && !crossing.has_arrived(x); ++step) {
      port_paint_stack();
      const std::uint32_t mark = port_mark();
      const auto inputs = tick(crossing, x);
      counts[ticks++] = port_instructions_since(mark);
      stack = std::max(stack, port_stack_used());
      x = crossing.cars.dynamics(x, inputs, 0);
      failures += crossing.cars.gap(x) >= 0.99F * Cars<float, 2>::least_gap ? 0 : 1;
    }
    failures += crossing.has_arrived(x) ? 0 : 1;
  }
  std::sort(counts.begin(), counts.begin() + ticks);
  console::print("crossing_median ", counts[ticks / 2], "\ncrossing_worst ", counts[ticks - 1],
                 "\ncrossing_ram ", sizeof controller + stack, "\ncrossing_growth_percent ",
                 100 * sizeof(Controller<100>) / sizeof controller, "\n");
  return failures == 0 ? 0 : 1;
}
