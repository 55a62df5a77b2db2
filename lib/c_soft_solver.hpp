#pragma once

#include "c_solver.hpp"
#include "minty/soft.h"
#include "minty/soft_polyhedron.hpp"

namespace minty::detail {

template <class Scalar, class Problem, class COptions, class CResult>
using CSoftSolver =
    CSolver<Scalar, Problem, COptions, CResult,
            SoftPolyhedron<Scalar, MINTY_C_MAX_VARIABLES, larger(MINTY_C_MAX_ROWS, 1)>>;

}  // namespace minty::detail
