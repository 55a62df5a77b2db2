// The package puts the traced model before this.
#include "any_controller.hpp"

namespace {

using Exact = minty::Vector<double, Mpc::states>;
/// A simulated plant takes this many steps for each of the model's.
constexpr int refinement = 8;

template <class Any>
double final_time_of(const Any& controller) {
  if constexpr (Any::Layout::template has<minty::FreeFinalTime>)
    return double{controller.final_time()};
  return 0;
}

}  // namespace

MINTY_BRIDGE_CALL int prepare_plan(Mpc& controller, const Real* measured) {
  return static_cast<int>(controller.prepare_plan(from_rows<MINTY_BRIDGE_MEASURED>(measured)));
}

MINTY_BRIDGE_CALL int most_active(const Mpc& /*controller*/) { return Mpc::Layout::most_active; }

MINTY_BRIDGE_CALL double final_time(const Mpc& controller) { return final_time_of(controller); }

MINTY_BRIDGE_CALL void plan(const Mpc& controller, Real* stages) {
  for (int k = 0; k < Mpc::horizon; ++k)
    stages =
        to_rows(controller.predicted_inputs(k), to_rows(controller.predicted_state(k), stages));
}

MINTY_BRIDGE_CALL double price(const Mpc& controller, int kind, int index, int step) {
  const Real prices[] = {controller.input_price(index, step), controller.state_price(index, step),
                         controller.rate_price(index, step), controller.limit_price(index, step)};
  return double{prices[kind]};
}

MINTY_BRIDGE_CALL void advance(const Mpc& controller, const double* x, const double* u,
                               double* next) {
  const minty::detail::traced::OverPeriod<decltype(Mpc::model)> plant{controller.model, refinement};
  to_rows(plant.dynamics(Exact(x), from_rows<Mpc::inputs>(u), 0), next);
}

#if MINTY_BRIDGE_HAS_OUTPUTS
MINTY_BRIDGE_CALL void outputs_at(const Mpc& controller, const double* x, const double* u,
                                  double* y) {
  to_rows(controller.model.outputs(Exact(x), from_rows<Mpc::inputs>(u)), y);
}

MINTY_BRIDGE_CALL int memory_size() { return Mpc::states * (1 + Mpc::states); }

MINTY_BRIDGE_CALL void save_memory(const Mpc& controller, Real* numbers) {
  to_rows(controller.filter.covariance(), to_rows(controller.filter.state(), numbers));
}

MINTY_BRIDGE_CALL void restore_memory(Mpc& controller, const Real* numbers) {
  controller.filter.set_state(from_rows<Mpc::states>(numbers));
  controller.filter.set_covariance(from_rows<Mpc::states, Mpc::states>(numbers + Mpc::states));
  controller.is_running = true;
}
#endif
