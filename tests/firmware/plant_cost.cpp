// Measures the published plant PLANT under tick_once, after prepare.
#include "firmware/plant_meter.hpp"

int main() {
  static PLANT<float>::Controller controller;
  const PLANT<float> first;
  first.describe(controller);
  if (controller.prepare(first, first.start()) != minty::Status::solved) return 1;
  measure_plant<PLANT>(
      [](const auto& model, const auto& x) { return controller.tick_once(model, x); },
      sizeof controller);
  return 0;
}
