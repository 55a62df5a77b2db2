// A control problem solved with nothing in common with the library: the states are eliminated, and
// the dense problem goes to the method of multipliers, in long double.
#pragma once

#include "problems/control.hpp"
#include "support/reference.hpp"

namespace reference {

using Mat = Eigen::Matrix<Real, Eigen::Dynamic, Eigen::Dynamic>;

/// A control problem in its free inputs, step by step.
struct Condensed {
  /// gain . inputs + offset
  struct Affine {
    Mat gain;
    Vec offset;
  };
  /// One row within a range; or for a cone or a ball two rows across, and a third for the height.
  struct Constraint {
    Affine value;
    problems::control::Range range;
    bool is_cone;
  };

  Condensed(const problems::control::Problem& problem, const problems::control::Vec& state,
            const problems::control::Vec& last_inputs);

  /// The hard rows.
  Halfspaces halfspaces() const;

  Affine gradient;  // each player's, in its own inputs
  std::vector<Affine> inputs;
  std::vector<Affine> states;
  /// For each step in turn: the states, inputs, rates, limits, and every place for a cone.
  std::vector<Constraint> constraints;
};

struct DensePlan {
  bool is_feasible() const { return converged && violation < 1e-14; }
  /// By more than any precision could overlook.
  bool is_infeasible() const { return converged && violation > 1e-4; }

  bool monotone;     // strongly; otherwise there is nothing more
  bool converged;    // to a solution, or to the least violation
  double violation;  // of the hard limits, as a share of their terms
  Vec inputs;
  Vec prices;  // of each constraint
};

DensePlan solve(const Condensed& problem);

}  // namespace reference
