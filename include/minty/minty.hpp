// The core of minty. Curved sets, ready-made point-to-set operators, derivatives and games have
// headers of their own, so that only their users compile them.
#pragma once

#include "minty/algorithm_f.hpp"
#include "minty/operators.hpp"
#include "minty/polyhedron.hpp"
#include "minty/projector.hpp"
#include "minty/solver.hpp"
#include "minty/ye_he.hpp"
