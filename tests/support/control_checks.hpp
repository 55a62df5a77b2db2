// Holds a controller's tick against the dense solve.
#pragma once

#include "problems/published_loops.hpp"
#include "support/any_controller.hpp"
#include "support/dense_control.hpp"

namespace check {

/// One tick's problem, and its independent answer.
struct Truth {
  Truth(const control::Problem& problem, const control::Vec& measured, const control::Vec& applied)
      : state(measured),
        last_inputs(applied),
        dense(problem, measured, applied),
        plan(reference::solve(dense)) {}

  control::Vec first_inputs() const { return plan.inputs.head(last_inputs.size()).cast<double>(); }

  control::Vec state;
  control::Vec last_inputs;
  reference::Condensed dense;
  reference::DensePlan plan;
};

/// Runs a tick of a controller that was told its problem in other units, and converts back.
Tick tick_in(AnyController& controller, const control::Units& units, const Truth& truth,
             const minty::Budget& budget = {});

/// Checks that every input of the plan is finite, and within its bounds to the rounding of the
/// units.
void inputs_are_safe(const control::Problem& problem, const Tick& tick);

/// Checks the status; and if there is a solution the first inputs to `accuracy`, the rest of the
/// plan, the predicted states, and that the prices balance the players' gradients.
void agrees(const control::Problem& problem, const Truth& truth, const Tick& tick, double accuracy);

/// Follows the exact closed loop, and holds each controller to it at every tick: in the loop's own
/// units, and in `rescalings` others. Returns how many ticks were feasible.
int follow_loop(control::Loop& loop, Controllers (*make)(), int rescalings);

inline double accuracy_of(const AnyController& controller) {
  return controller.is_float() ? 1e-3 : 1e-7;
}

}  // namespace check
