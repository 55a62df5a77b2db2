// A name for a Controller whose game may be far from monotone:
//
//   Controller<float, States<4>, Inputs<1, 2>, Horizon<6>, InputBounds, NonMonotone> mpc;
//
// Where the pivoting loses its way, such a controller falls back on Solver. That takes Solver's
// flash, and RAM that grows with the square of the free inputs.
#pragma once

#include "minty/controller.hpp"
#include "minty/detail/control/condensed_plan.hpp"

namespace minty {

struct NonMonotone {};

}  // namespace minty
