// The package adds the setting calls that the controller uses.
#include "minty/controller.hpp"

#include "bridge.hpp"

using Real = MINTY_BRIDGE_REAL;
using Mpc = MINTY_BRIDGE_CONTROLLER;

struct minty::detail::TableReader {
  static const auto& problem(const Mpc& controller) { return controller.engine_.problem(); }
  static bool are_passes_coarse(const Mpc& controller) {
    return controller.engine_.conditioning_.are_passes_coarse();
  }

  static bool has_overflowed(const Mpc& controller) {
    return controller.engine_.planned_ && controller.engine_.has_overflowed();
  }
  static constexpr int most_active = Mpc::L::most_active;

  /// Copies a table unless `numbers` is null, and returns its length.
  template <class Any>
  static int read(const Any& controller, Table which, Real* numbers) {
    std::size_t length = 0;
    const auto add = [&](Table table, const auto& stored) {
      constexpr std::size_t bytes = sizeof stored;
      if (table != which || bytes < sizeof(Real)) return;  // or the type has none
      if (numbers != nullptr) std::memcpy(numbers + length, &stored, bytes);
      length += bytes / sizeof(Real);
    };
    const auto& model = problem(controller).model;
    add(Table::dynamics, model.dynamics);
    add(Table::input_weight, model.input_weight);
    add(Table::rate_weight, model.rate_weight);
    for (int player = 0; player < Mpc::players; ++player) {
      add(Table::state_weight, model.player[player].weight);
      add(Table::terminal, model.state_weight(player, Mpc::horizon - 1));
    }
    for (const auto& gain : problem(controller).feedback.gain.data) {
      add(Table::gain, gain.rows);
      add(Table::gain, gain.shaping);
    }
    add(Table::goal_map, controller.engine_.goal_.map_);
    if constexpr (Any::players > 1) add(Table::response, controller.engine_.search_.game_.step_);
    return static_cast<int>(length);
  }
};

MINTY_BRIDGE_CALL Mpc* create() { return new Mpc(); }
MINTY_BRIDGE_CALL void destroy(Mpc* controller) { delete controller; }

MINTY_BRIDGE_CALL int prepare(Mpc& controller) { return static_cast<int>(controller.prepare()); }

MINTY_BRIDGE_CALL int tick(Mpc& controller, const Real* state, int max_steps, Real* inputs,
                           double* residual, int* iterations) {
  const auto move = controller.tick(from_rows<Mpc::states>(state), {max_steps});
  to_rows(move.inputs, inputs);
  *residual = double{move.residual};
  *iterations = move.iterations;
  return static_cast<int>(move.status);
}

MINTY_BRIDGE_CALL int active_limits(const Mpc& controller) { return controller.active_limits(); }

MINTY_BRIDGE_CALL int most_active(const Mpc& /*controller*/) {
  return minty::detail::TableReader::most_active;
}

MINTY_BRIDGE_CALL int has_overflowed(const Mpc& controller) {
  return minty::detail::TableReader::has_overflowed(controller) ? 1 : 0;
}

MINTY_BRIDGE_CALL void plan(const Mpc& controller, Real* stages) {
  for (int k = 0; k < Mpc::horizon; ++k)
    stages =
        to_rows(controller.predicted_inputs(k), to_rows(controller.predicted_state(k), stages));
}

MINTY_BRIDGE_CALL double price(const Mpc& controller, int kind, int index, int step) {
  const Real prices[] = {controller.input_price(index, step), controller.state_price(index, step),
                         controller.rate_price(index, step), controller.limit_price(index, step),
                         controller.cone_price(index, step)};
  return double{prices[kind]};
}

MINTY_BRIDGE_CALL int read_table(const Mpc& controller, int which, Real* numbers) {
  return minty::detail::TableReader::read(controller, static_cast<minty::detail::Table>(which),
                                          numbers);
}

MINTY_BRIDGE_CALL int has_cross_weights(const Mpc& controller) {
  return minty::detail::TableReader::problem(controller).model.has_cross_weights ? 1 : 0;
}

MINTY_BRIDGE_CALL int are_passes_coarse(const Mpc& controller) {
  return minty::detail::TableReader::are_passes_coarse(controller) ? 1 : 0;
}
