// What the manual's C++ blocks take for granted: all of them, or a page's, or one block's.
#pragma once

#include "minty/constrained_solver.hpp"
#include "minty/controller.hpp"
#include "minty/convex_set.hpp"
#include "minty/game.hpp"
#include "minty/minty.hpp"
#include "minty/nonlinear_controller.hpp"
#include "minty/point_to_set.hpp"
#include "minty/soft_polyhedron.hpp"

namespace docs {

using Vec = minty::Vector<float, 2>;
extern Vec (*op)(const Vec&), least_drag(const Vec&), most_drag(const Vec&), spring(const Vec&);
extern minty::Polyhedron<float, 2, 1> set;
extern minty::Solver<float, 2, 1> solver;
extern Vec measured;
extern bool problem_changed;

namespace readme::block1 {
extern minty::Matrix<float, 12> A, Q;
extern minty::Matrix<float, 12, 4> B;
extern minty::Matrix<float, 4> R;
extern minty::Vector<float, 4> least_thrust, most_thrust;
extern minty::Vector<float, 12> lowest, highest, target, measured;
}  // namespace readme::block1

namespace control {
extern minty::Controller<float, minty::States<2>, minty::Inputs<1>, minty::Horizon<2>> mpc;
extern Vec state;
bool timer_expired();
}  // namespace control

namespace generality::block0 {
using Vec = minty::Vector<float, 3>;
extern Vec (*op)(const Vec&), start;
}  // namespace generality::block0

namespace outputs {
extern minty::Matrix<float, 2> A, B, C, Q, W;
}  // namespace outputs

#define AFTER_NONLINEAR extern struct Pendulum pendulum;

}  // namespace docs
