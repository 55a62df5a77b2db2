// A name for a Controller or a NonlinearController whose game may be far from monotone:
//
//   Controller<float, States<4>, Inputs<1, 2>, Horizon<6>, InputBounds, NonMonotone> mpc;
//
// Where the pivoting or Newton's steps lose their way, such a controller falls back on Solver. That
// takes Solver's flash, and RAM that grows with the square of the free inputs.
#pragma once

#include "minty/controller.hpp"
#include "minty/detail/control/condensed_plan.hpp"
#include "minty/detail/nonlinear/linearly_constrained_lagrangian.hpp"

namespace minty {

struct NonMonotone {};

}  // namespace minty
