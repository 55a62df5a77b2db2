// A published plant in closed loop. It is integrated finely, in double, by code of its own.
#pragma once

#include <algorithm>

#include "problems/published_plants.hpp"

namespace problems {

template <class Model, class = void>
inline constexpr bool has_moving_goal = false;
template <class Model>
inline constexpr bool has_moving_goal<Model, std::void_t<decltype(&Model::set_tick)>> = true;

/// How far a state and the inputs that led to it are outside the plant's constraints.
template <class Model, class State, class Input>
double breach_of(const Model& /*model*/, const State& /*x*/, const Input& /*u*/) {
  return 0;
}
template <class State, class Input>
double breach_of(const Motor<double>& motor, const State& x, const Input& u) {
  return motor.constraints(x, u, 0).maxCoeff();
}
template <class State, class Input>
double breach_of(const Vehicle<double>& vehicle, const State& x, const Input& u) {
  return vehicle.constraints(x, u, 0);
}
template <class State, class Input>
double breach_of(const Crane<double>& crane, const State& x, const Input& u) {
  return std::max(crane.constraints(x, u, 0)[0], std::abs(x[5]) - crane.fastest_swing);
}

struct LoopOutcome {
  double cost;
  double breach;
  int solved;
};

/// `control(model, x)` gives a tick's move. The plant takes so many `parts` of a period at a time.
template <template <class> class Model, class Scalar, class Control>
LoopOutcome close_loop(const Control& control, int parts) {
  Model<double> plant;
  Model<Scalar> model;
  LoopOutcome outcome{};
  auto x = plant.start();
  using State = decltype(x);
  const double length = plant.period / parts;
  for (int tick = 0; tick < plant.ticks; ++tick) {
    if constexpr (has_moving_goal<Model<double>>) {
      plant.set_tick(tick);
      model.set_tick(tick);
    }
    const auto move = control(model, x.template cast<Scalar>().eval());
    const auto u = move.inputs.template cast<double>().eval();
    outcome.solved += move.status == minty::Status::solved ? 1 : 0;
    outcome.cost += plant.period * plant.running_cost(x, u);
    for (int part = 0; part < parts; ++part) {
      const State middle = x + length / 2 * plant.rate(x, u);
      x += length * plant.rate(middle, u);
    }
    outcome.breach = std::max(outcome.breach, breach_of(plant, x, u));
  }
  return outcome;
}

}  // namespace problems
