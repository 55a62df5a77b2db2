// Checks of a nonlinear plan that share nothing with the library: the states are eliminated, and
// derivatives are differences, in double.
#pragma once

#include <functional>

#include "minty/types.hpp"

namespace reference {

/// A plan's inputs, step by step, and what follows from them.
struct PlanProblem {
  using Vec = Eigen::VectorXd;

  /// Returns a player's cost, and sets the constraints, step by step.
  std::function<double(int player, const Vec& inputs, Vec& constraints)> evaluate;
  Eigen::VectorXi owner;  // of each entry of the inputs
  Vec most;               // the bounds are -most and most
};

/// The largest error in the players' conditions: a force on an input, as a share of its terms; a
/// breach; or a price that is wrong in sign, or on a limit with room.
double plan_error(const PlanProblem& problem, const PlanProblem::Vec& inputs,
                  const PlanProblem::Vec& input_prices, const PlanProblem::Vec& prices);

/// The least cost that a player reaches by the method of multipliers, from `inputs` with its own
/// shaken by a share of their bounds, while the others' stay.
/// `prices` are the first ones, of the constraints and then of the inputs' bounds.
double best_response(const PlanProblem& problem, int player, PlanProblem::Vec inputs, double shake,
                     PlanProblem::Vec prices);

}  // namespace reference
