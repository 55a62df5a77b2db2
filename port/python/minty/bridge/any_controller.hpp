// The calls that are the same for every controller. The package adds its setting calls.
#pragma once

#include "bridge.hpp"

using Real = MINTY_BRIDGE_REAL;
using Mpc = MINTY_BRIDGE_CONTROLLER;

// NOLINTBEGIN(misc-definitions-in-headers): each library is one file that includes this
MINTY_BRIDGE_CALL Mpc* create() { return new Mpc(); }
MINTY_BRIDGE_CALL void destroy(Mpc* controller) { delete controller; }

MINTY_BRIDGE_CALL int prepare(Mpc& controller) { return static_cast<int>(controller.prepare()); }

MINTY_BRIDGE_CALL int tick(Mpc& controller, const Real* measured, int max_steps, Real* inputs,
                           double* residual, int* iterations) {
  const auto move = controller.tick(from_rows<MINTY_BRIDGE_MEASURED>(measured), {max_steps});
  to_rows(move.inputs, inputs);
  *residual = double{move.residual};
  *iterations = move.iterations;
  return static_cast<int>(move.status);
}

MINTY_BRIDGE_CALL int active_limits(const Mpc& controller) { return controller.active_limits(); }

#if MINTY_BRIDGE_HAS_OUTPUTS
MINTY_BRIDGE_CALL void estimate(const Mpc& controller, Real* both) {
  to_rows(controller.estimated_outputs(), to_rows(controller.estimated_state(), both));
}
#endif
// NOLINTEND(misc-definitions-in-headers)
