// Static methods and sets of every kind, which must need no flash and no constructor.
#include "minty/constrained_solver.hpp"
#include "minty/convex_set.hpp"
#include "minty/minty.hpp"
#include "minty/non_monotone.hpp"
#include "minty/nonlinear_controller.hpp"
#include "minty/qp_solver.hpp"
#include "minty/soft_polyhedron.hpp"

using Flat = minty::Polyhedron<float, 8, 200>;
using Curved = minty::ConvexSet<float, 24, 40, 8>;
using Soft = minty::SoftPolyhedron<float, 8, 40, 8>;

Flat flat;
Soft soft;
Curved curved;
minty::SolverFor<Flat> flat_solver;
minty::SolverFor<Curved> curved_solver;
minty::SolverFor<Soft> soft_solver;
minty::ConstrainedSolverFor<Soft, 4> constrained_solver;
minty::QpSolverFor<Flat> flat_qp;
minty::QpSolverFor<Soft> soft_qp;
minty::ProjectorFor<Curved> projector;
minty::AlgorithmF<float, 8, 200> algorithm_f;
minty::YeHe<float, 8, 200> ye_he;
minty::Controller<float, minty::States<2>, minty::Inputs<1, 1>, minty::Horizon<4>,
                  minty::InputBounds, minty::NonMonotone>
    game;
minty::NonlinearController<float, minty::States<2>, minty::Inputs<1>, minty::Horizon<4>,
                           minty::RateWeights, minty::FreeFinalTime>
    nonlinear;
minty::NonlinearController<float, minty::States<2>, minty::Inputs<1, 1>, minty::Horizon<4>,
                           minty::NonMonotone>
    nonlinear_game;

void clear_sets() {
  flat.clear();
  curved.clear();
}
