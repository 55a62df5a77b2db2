// A linear controller, with a view of the tables that an export holds.
#if MINTY_BRIDGE_HAS_OUTPUTS
#include "minty/output_controller.hpp"
#else
#include "minty/controller.hpp"
#endif
// After the type's own header.
#include "any_controller.hpp"

struct minty::detail::TableReader {
#if MINTY_BRIDGE_HAS_OUTPUTS
  static const auto& planner(const Mpc& controller) { return controller.engine_.planner; }
  static auto measured_part(const Mpc& controller, int step) {
    return controller.predicted_outputs(step);
  }
  static constexpr int memory_size = Mpc::L::estimated + Mpc::L::known + Mpc::inputs;
  using Planner = Mpc::L::Planner;

  /// What the filter and the target carry to the next tick, but for the last inputs.
  template <class Any>
  static void save_memory(const Any& controller, Real* numbers) {
    const auto& engine = controller.engine_;
    numbers = to_rows(to_vector(engine.known_), to_rows(engine.filter.state(), numbers));
    if constexpr (Any::Engine::has_targets) store(numbers, engine.target.last_);
  }
  template <class Any>
  static void restore_memory(Any& controller, const Real* numbers) {
    using L = typename Any::L;
    auto& engine = controller.engine_;
    engine.known_ = load<L::known>(numbers + L::estimated);
    engine.is_running_ = engine.filter.set_state(from_rows<L::estimated>(numbers)) &&
                         engine.filter.set_last_inputs(to_vector(engine.known_));
    if constexpr (Any::Engine::has_targets)
      engine.target.start_from(numbers + L::estimated + L::known);
  }
#else
  static const auto& planner(const Mpc& controller) { return controller; }
  static auto measured_part(const Mpc& controller, int step) {
    return controller.predicted_state(step);
  }
  using Planner = Mpc;
#endif

  static const auto& engine(const Mpc& controller) { return planner(controller).engine_; }
  static const auto& problem(const Mpc& controller) { return engine(controller).problem(); }
  static bool are_passes_coarse(const Mpc& controller) {
    return engine(controller).conditioning_.are_passes_coarse();
  }

  static bool has_overflowed(const Mpc& controller) {
    return engine(controller).planned_ && engine(controller).has_overflowed();
  }
  static constexpr int most_active = Planner::L::most_active;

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
    add(Table::terminal_inputs, model.terminal_inputs);
    for (int player = 0; player < Planner::players; ++player) {
      add(Table::state_weight, model.player[player].weight);
      add(Table::terminal, model.state_weight(player, Mpc::horizon - 1));
    }
    for (const auto& gain : problem(controller).feedback.gain.data) {
      add(Table::gain, gain.rows);
      add(Table::gain, gain.shaping);
    }
    add(Table::goal_map, engine(controller).goal_.map_);
#if MINTY_BRIDGE_HAS_OUTPUTS
    add(Table::output_design, controller.engine_.design_);
#else
    if constexpr (Any::players > 1) add(Table::response, controller.engine_.search_.game_.step_);
#endif
    return static_cast<int>(length);
  }
};

MINTY_BRIDGE_CALL int most_active(const Mpc& /*controller*/) {
  return minty::detail::TableReader::most_active;
}

MINTY_BRIDGE_CALL int has_overflowed(const Mpc& controller) {
  return minty::detail::TableReader::has_overflowed(controller) ? 1 : 0;
}

MINTY_BRIDGE_CALL void plan(const Mpc& controller, Real* stages) {
  for (int k = 0; k < Mpc::horizon; ++k)
    stages = to_rows(controller.predicted_inputs(k),
                     to_rows(minty::detail::TableReader::measured_part(controller, k), stages));
}

#if MINTY_BRIDGE_HAS_OUTPUTS
MINTY_BRIDGE_CALL int memory_size() { return minty::detail::TableReader::memory_size; }

MINTY_BRIDGE_CALL void save_memory(const Mpc& controller, Real* numbers) {
  minty::detail::TableReader::save_memory(controller, numbers);
}

MINTY_BRIDGE_CALL void restore_memory(Mpc& controller, const Real* numbers) {
  minty::detail::TableReader::restore_memory(controller, numbers);
}
#endif

MINTY_BRIDGE_CALL double price(const Mpc& whole, int kind, int index, int step) {
  const auto& controller = minty::detail::TableReader::planner(whole);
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
