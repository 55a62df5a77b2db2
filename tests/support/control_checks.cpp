#include "support/control_checks.hpp"

#include "problems/random_control.hpp"
#include "support/check.hpp"

namespace check {
namespace {

using reference::Real;

/// Each price has the sign of a side that is reached, and with the gradient they add up to nothing.
void prices_balance(const Truth& truth, const Tick& tick, double accuracy) {
  const auto& dense = truth.dense;
  const reference::Vec& inputs = truth.plan.inputs;
  reference::Vec force = dense.gradient.gain * inputs + dense.gradient.offset;
  Real terms =
      (dense.gradient.gain.cwiseAbs() * inputs.cwiseAbs() + dense.gradient.offset.cwiseAbs())
          .maxCoeff();
  Real misplaced = 0;
  for (std::size_t i = 0; i < dense.constraints.size(); ++i) {
    const auto& [value, range, is_cone] = dense.constraints[i];
    const Real price = tick.prices[i];
    if (price == 0) continue;
    const reference::Vec at = value.gain * inputs + value.offset;
    reference::Vec slope = reference::Vec::Ones(at.size());
    Real room = price > 0 ? range.upper - at[0] : at[0] - range.lower;
    if (is_cone) {
      if (at.head(2).norm() < 1e-6L) return;  // an apex has no one normal
      slope << at.head(2).normalized(), -1;
      room = at[2] - at.head(2).norm();
    }
    const reference::Vec push = price * value.gain.transpose() * slope;
    force += push;
    terms = std::max(terms, push.cwiseAbs().maxCoeff());
    misplaced = std::max(misplaced, push.cwiseAbs().maxCoeff() * std::min(room, Real{1}));
  }
  CHECK(static_cast<double>(force.cwiseAbs().maxCoeff()) <=
        10 * accuracy * static_cast<double>(terms));
  CHECK(static_cast<double>(misplaced) <= 10 * accuracy * static_cast<double>(terms));
}

}  // namespace

Tick tick_in(AnyController& controller, const control::Units& units, const Truth& truth,
             const minty::Budget& budget) {
  Tick tick = controller.tick(truth.state.cwiseProduct(units.state),
                              truth.last_inputs.cwiseProduct(units.input), budget);
  tick.inputs.array() /= units.input.array();
  for (control::Vec& inputs : tick.plan) inputs.array() /= units.input.array();
  for (control::Vec& state : tick.states) state.array() /= units.state.array();
  const std::size_t each_step = tick.prices.size() / tick.plan.size();
  const Eigen::Index n = units.state.size();
  const Eigen::Index m = units.input.size();
  for (std::size_t i = 0; i < tick.prices.size(); ++i) {
    const auto row = static_cast<Eigen::Index>(i % each_step);
    tick.prices[i] *= (row < n           ? units.state[row]
                       : row < n + 2 * m ? units.input[(row - n) % m]
                                         : 1) /
                      units.cost;
  }
  return tick;
}

void inputs_are_safe(const control::Problem& problem, const Tick& tick) {
  bool safe = tick.inputs == tick.plan[0];
  for (int k = 0; k < problem.horizon; ++k) {
    for (int j = 0; j < problem.inputs; ++j) {
      const double input = tick.plan[static_cast<std::size_t>(k)][j];
      const double rounding = 1e-7 * std::abs(input);
      const control::Range& range = problem.at(k).input[j];
      safe = safe && std::isfinite(input) && input >= range.lower - rounding &&
             input <= range.upper + rounding;
    }
  }
  CHECK(safe);
}

void agrees(const control::Problem& problem, const Truth& truth, const Tick& tick,
            double accuracy) {
  inputs_are_safe(problem, tick);
  if (truth.plan.is_infeasible()) CHECK(tick.status == minty::Status::empty_set);
  if (!truth.plan.is_feasible()) return;
  CHECK(tick.status == minty::Status::solved);
  if (tick.status != minty::Status::solved) return;
  CHECK(tick.residual <= accuracy / 10);
  // Rounding grows with the plan. No published loop has inputs as large as this.
  const double excess_size =
      std::max(1.0, static_cast<double>(truth.plan.inputs.cwiseAbs().maxCoeff()) / 128);
  CHECK((tick.inputs - truth.first_inputs()).cwiseAbs().maxCoeff() <= accuracy * excess_size);

  const auto largest_error = [&](const auto& signal, const std::vector<control::Vec>& predicted) {
    double error = 0;
    double size = 1;
    for (std::size_t k = 0; k < predicted.size(); ++k) {
      const control::Vec right =
          (signal[k].gain * truth.plan.inputs + signal[k].offset).template cast<double>();
      error = std::max(error, (predicted[k] - right).cwiseAbs().maxCoeff());
      size = std::max(size, right.cwiseAbs().maxCoeff());
    }
    return error / size;
  };
  // A chain of limits that bind magnifies rounding along the horizon.
  CHECK(largest_error(truth.dense.inputs, tick.plan) <= 20 * accuracy);
  CHECK(largest_error(truth.dense.states, tick.states) <= 20 * accuracy);
  if (!tick.prices.empty()) prices_balance(truth, tick, accuracy);
}

int follow_loop(control::Loop& loop, Controllers (*make)(), int rescalings) {
  struct Entrant {
    std::shared_ptr<AnyController> controller;
    control::Units units;
  };
  std::vector<Entrant> entrants;
  control::Generator generator(1);
  const auto converted = std::make_unique<control::Problem>();
  const auto in_units = [&](const control::Units& units) -> const control::Problem& {
    units.convert(*converted = loop.problem);
    return *converted;
  };
  for (int i = 0; i <= rescalings; ++i) {
    const control::Units units =
        i == 0 ? control::Units::plain(loop.problem) : generator.units(loop.problem);
    for (const auto& controller : make()) {
      controller->load(in_units(units));
      entrants.push_back({controller, units});
    }
  }

  control::Vec state = loop.start;
  control::Vec inputs = control::Vec::Zero(loop.problem.inputs);
  int feasible = 0;
  for (int tick = 0; tick < loop.ticks; ++tick) {
    CAPTURE(tick);
    const bool retargeted = loop.retarget(tick);
    const Truth truth(loop.problem, state, inputs);
    feasible += truth.plan.is_feasible() ? 1 : 0;
    if (truth.plan.is_feasible()) inputs = truth.first_inputs();
    for (std::size_t entrant = 0; entrant < entrants.size(); ++entrant) {
      CAPTURE(entrant);
      const auto& [controller, units] = entrants[entrant];
      if (retargeted) controller->update(in_units(units));
      const Tick answer = tick_in(*controller, units, truth);
      agrees(loop.problem, truth, answer, accuracy_of(*controller));
      if (!truth.plan.is_feasible()) CHECK(answer.status == minty::Status::empty_set);
      if (!truth.plan.is_feasible() && entrant == 1) inputs = answer.inputs;
    }
    state = loop.advance(tick, state, inputs);
  }
  return feasible;
}

}  // namespace check
