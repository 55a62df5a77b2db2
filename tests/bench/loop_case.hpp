// A closed loop as plain numbers, so that a peer with its own copy of Eigen can take part.
#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

namespace bench {

struct LoopCase {
  using Numbers = std::vector<double>;

  struct Tick {
    Numbers start;       // the state, then the last inputs
    Numbers references;  // of the states, step by step
    Numbers gradient;    // of the condensed cost, less what `start` adds
    Numbers offsets;     // of the condensed rows, likewise
    Numbers right;       // the first inputs; empty if there are none
  };

  std::size_t states = 0;
  std::size_t inputs = 0;
  std::size_t horizon = 0;
  std::vector<Tick> ticks;

  // By stages. Matrices go by columns, and the weights are diagonals.
  bool is_plain = false;  // one player, and no rates or general limits
  Numbers a, b, q, r, disturbance, input_reference;
  Numbers state_lower, state_upper, input_lower, input_upper;
  double cone_slope = 0;  // on the three inputs, or 0
  double admm_penalty = 1;

  // Condensed. Matrices go by rows, and the bounds of the variables come before those of the rows.
  Numbers hessian, rows, gradient_by_start, rows_by_start, lower, upper;
};

/// Solves a tick, warm from the one before, and says whether it thinks that it has.
using LoopSolver = std::function<bool(std::size_t tick, double* inputs)>;

/// Each sets up a new solver, or gives none if it is not installed or cannot express the loop.
LoopSolver daqp_for(const LoopCase& loop);
__attribute__((visibility("default"))) LoopSolver tinympc_for(const LoopCase& loop);

}  // namespace bench
