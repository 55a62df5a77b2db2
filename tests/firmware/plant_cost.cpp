// Measures a published plant, PLANT, under tick_once after prepare. Prints "name value" lines: the
// loop's cost in thousandths, and its breach in millionths.
#include "meter.hpp"
#include "problems/plant_loop.hpp"

using namespace problems;  // NOLINT(google-build-using-namespace)

namespace {

PLANT<float>::Controller controller;
Counts<PLANT<float>::ticks> counts;
Meter meter;

}  // namespace

int main() {
  const PLANT<float> first;
  first.describe(controller);
  if (controller.prepare(first, first.start()) != minty::Status::solved) return 1;
  const auto outcome = close_loop<PLANT, float>(
      [](const auto& model, const auto& x) {
        PLANT<float>::Controller::Move move;
        counts.add(meter.measure([&] { return move = controller.tick_once(model, x); }));
        return move;
      },
      2);
  counts.report("tick");
  console::print("ram ", sizeof controller + meter.take_peak_stack(), "\ncost ",
                 static_cast<int>(1e3 * outcome.cost), "\nbreach ",
                 static_cast<int>(1e6 * outcome.breach) + 1, "\n");
  return 0;
}
