// A control problem with its sizes given at run time, and with no heap, so that boards can use it.
#pragma once

#include <limits>

#include "minty/types.hpp"

namespace problems::control {

constexpr int most_states = 12;
constexpr int most_players = 4;
constexpr int most_limits = 3;
constexpr int most_cones = 2;
constexpr int most_stages = 20;
constexpr double infinity = std::numeric_limits<double>::infinity();

using Vec = Eigen::Matrix<double, Eigen::Dynamic, 1, 0, most_states, 1>;
using Mat = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, most_states, most_states>;

struct Range {
  double lower = -infinity;
  double upper = infinity;
  double linear = infinity;  // finite if it is soft
  double quadratic = 0;
};

/// |scales (entries[listed] - centre)| <= size entries[axis], or with no axis <= size.
struct Round {
  bool on_inputs = false;
  int axis = -1;
  int listed[2] = {0, 1};
  double scales[2] = {1, 1};
  double centre[2] = {0, 0};
  double size = infinity;
};

// clang-tidy 14 faults the names that the compiler gives its own loops for copying arrays.
// NOLINTBEGIN(clang-diagnostic-reserved-identifier, readability-identifier-naming)

/// All that one step has. The weights on inputs and rates are block diagonal.
struct Stage {
  Mat a, b, q[most_players], r, rate;
  Vec reference[most_players], input_reference, disturbance;
  Range state[most_states], input[most_states], change[most_states], limit[most_limits];
  Vec on_state[most_limits], on_input[most_limits];
  Round cone[most_cones];
};

struct Problem {
  /// Gives every number its size, and its value for "none".
  void reset(int state_count, std::initializer_list<int> inputs_of_players, int steps) {
    states = state_count;
    inputs = players = limits = 0;
    for (const int count : inputs_of_players) {
      if (count > 0) first_input[++players] = inputs += count;
    }
    horizon = free_steps = steps;
    for (int k = 0; k < most_stages; ++k) first_step[k] = k;
    stages = 1;
    Stage& one = stage[0] = {};
    one.a = Mat::Identity(states, states);
    one.b = Mat::Zero(states, inputs);
    one.r = one.rate = Mat::Zero(inputs, inputs);
    one.input_reference = Vec::Zero(inputs);
    one.disturbance = Vec::Zero(states);
    for (int i = 0; i < most_players; ++i) {
      one.q[i] = terminal[i] = Mat::Zero(states, states);
      one.reference[i] = Vec::Zero(states);
    }
    for (int i = 0; i < most_limits; ++i) {
      one.on_state[i] = Vec::Zero(states);
      one.on_input[i] = Vec::Zero(inputs);
    }
  }

  /// Gives each step a stage of its own.
  void spread() {
    for (stages = 1; stages < horizon; ++stages) stage[stages] = stage[0];
  }

  const Stage& at(int step) const { return stage[stages > 1 ? step : 0]; }

  /// Of steps over which the inputs are held.
  int block_of(int step) const {
    int block = std::min(step, free_steps - 1);
    while (block < most_stages && first_step[block] > step) --block;
    return block;
  }

  int states = 0;
  int inputs = 0;
  int players = 0;
  int first_input[most_players + 1] = {};
  int horizon = 0;
  int free_steps = 0;
  int first_step[most_stages] = {};  // of the first blocks
  int limits = 0;
  int stages = 1;
  Mat terminal[most_players];
  Stage stage[most_stages];
};

// NOLINTEND(clang-diagnostic-reserved-identifier, readability-identifier-naming)

/// What one of the problem's own units measures in the new ones.
struct Units {
  Vec state;
  Vec input;
  double cost;

  static Units plain(const Problem& problem) {
    return {Vec::Ones(problem.states), Vec::Ones(problem.inputs), 1};
  }

  void convert(Problem& problem) const {
    const Vec per_state = state.cwiseInverse();
    const Vec per_input = input.cwiseInverse();
    const auto scale = [](const Vec& left, Mat& matrix, const Vec& right) {
      matrix = left.asDiagonal() * matrix * right.asDiagonal();
    };
    for (int i = 0; i < problem.players; ++i)
      scale(cost * per_state, problem.terminal[i], per_state);
    for (int k = 0; k < problem.stages; ++k) {
      Stage& one = problem.stage[k];
      scale(state, one.a, per_state);
      scale(state, one.b, per_input);
      scale(cost * per_input, one.r, per_input);
      scale(cost * per_input, one.rate, per_input);
      for (int i = 0; i < problem.players; ++i) {
        scale(cost * per_state, one.q[i], per_state);
        one.reference[i].array() *= state.array();
      }
      one.input_reference.array() *= input.array();
      one.disturbance.array() *= state.array();
      for (int i = 0; i < problem.states; ++i) convert(one.state[i], state[i]);
      for (int j = 0; j < problem.inputs; ++j) {
        convert(one.input[j], input[j]);
        convert(one.change[j], input[j]);
      }
      for (int i = 0; i < problem.limits; ++i) {
        one.on_state[i].array() *= per_state.array();
        one.on_input[i].array() *= per_input.array();
        convert(one.limit[i], 1);
      }
      for (Round& round : one.cone) {
        if (round.size < infinity) convert(round, round.on_inputs ? input : state);
      }
    }
  }

 private:
  void convert(Range& range, double unit) const {
    range = {range.lower * unit, range.upper * unit, range.linear * cost / unit,
             range.quadratic * cost / (unit * unit)};
  }

  static void convert(Round& round, const Vec& units) {
    for (int i = 0; i < 2; ++i) {
      round.scales[i] /= units[round.listed[i]];
      round.centre[i] *= units[round.listed[i]];
    }
    if (round.axis >= 0) round.size /= units[round.axis];
  }
};

}  // namespace problems::control
