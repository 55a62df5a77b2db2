// Seeded control problems with any combination of features, with unstable plants, and with limits
// that repeat, pin or pass through the corners of others.
#pragma once

#include <algorithm>

#include "problems/control.hpp"
#include "problems/random.hpp"

namespace problems::control {

enum Trait : unsigned {
  input_bounds = 1U << 0U,
  state_bounds = 1U << 1U,
  general_limits = 1U << 2U,
  rate_weights = 1U << 3U,
  rate_bounds = 1U << 4U,
  softness = 1U << 5U,
  input_cone = 1U << 6U,
  state_cone = 1U << 7U,
  references = 1U << 8U,
  disturbance = 1U << 9U,
  by_step = 1U << 10U,
  /// Limits that repeat, scale, add up or pin others.
  redundancy = 1U << 11U,
  unstable = 1U << 12U,
  every_trait = (1U << 13U) - 1,
};

class Generator {
 public:
  explicit Generator(int seed) : random(seed) {}

  /// Fills in a problem that has its sizes.
  void fill(Problem& problem, unsigned traits) {
    traits_ = traits;
    const int n = problem.states;
    Stage& first = problem.stage[0];
    first.a = has(unstable) ? Mat(1.15 * Mat::Identity(n, n) + gaussian(n, n) / 8)
                            : Mat(0.7 * Mat::Identity(n, n) + gaussian(n, n) / 5);
    first.b = gaussian(n, problem.inputs) / 2;
    if (random.below(3) == 0) first.b.row(0).setZero();  // a state that the inputs reach late
    fill_weights(problem, first);
    for (int i = 0; i < problem.players; ++i) problem.terminal[i] = 2 * first.q[i];
    fill_targets(problem, first);
    fill_limits(problem, first);
    if (!has(by_step)) return;
    problem.spread();
    for (int k = 1; k < problem.horizon; ++k) {
      Stage& stage = problem.stage[k];
      stage.a += gaussian(n, n) / 20;
      stage.b += gaussian(n, problem.inputs) / 20;
      fill_weights(problem, stage);
      fill_targets(problem, stage);
      if (random.below(2) == 0) fill_limits(problem, stage);
    }
  }

  /// Changes the targets, and here and there the limits and the model.
  void drift(Problem& problem) {
    const bool new_model = random.below(3) == 0;
    for (int k = 0; k < problem.stages; ++k) {
      Stage& stage = problem.stage[k];
      fill_targets(problem, stage);
      if (random.below(2) == 0) fill_limits(problem, stage);
      if (!new_model) continue;
      stage.a += gaussian(problem.states, problem.states) / 50;
      stage.r *= 1.5;
    }
  }

  Mat gaussian(int rows, int columns) {
    Mat matrix(rows, columns);
    for (int i = 0; i < rows * columns; ++i) matrix(i) = random.gaussian();
    return matrix;
  }

  /// Each state and input rescaled by up to 1e3 either way, and the cost by 1e6.
  Units units(const Problem& problem) {
    Units units = Units::plain(problem);
    for (double& unit : units.state) unit = extreme(3);
    for (double& unit : units.input) unit = extreme(3);
    units.cost = extreme(6);
    return units;
  }

  void fill_targets(const Problem& problem, Stage& stage) {
    if (has(references)) {
      const Vec shared = gaussian(problem.states, 1);
      for (Vec& own : stage.reference) own = shared + gaussian(problem.states, 1) / 2;
      stage.input_reference = gaussian(problem.inputs, 1) / 3;
    }
    if (has(disturbance)) stage.disturbance = gaussian(problem.states, 1) / 20;
  }

  void fill_limits(const Problem& problem, Stage& stage) {
    for (int j = 0; j < problem.inputs; ++j) {
      if (has(input_bounds)) stage.input[j] = range(0.6, false);
      if (has(rate_bounds)) stage.change[j] = range(0.4, true);
    }
    for (int i = 0; has(state_bounds) && i < problem.states; ++i) stage.state[i] = range(1.5, true);
    for (int i = 0; has(general_limits) && i < problem.limits; ++i) {
      stage.on_state[i] = gaussian(problem.states, 1) * random.below(2);
      stage.on_input[i] = gaussian(problem.inputs, 1);
      stage.limit[i] = range(1.2, true);
    }
    if (has(redundancy)) add_redundancy(problem, stage);
    if (has(input_cone) && problem.inputs >= 2) stage.cone[0] = round(true, problem.inputs, 0.5);
    if (has(state_cone)) stage.cone[1] = round(false, problem.states, 1.5);
  }

  Random random;

 private:
  bool has(Trait trait) const { return (traits_ & trait) != 0; }

  /// A power of ten, which is as often at an end of the range as inside.
  double extreme(double decades) {
    return std::pow(10, std::clamp(random.uniform(-2 * decades, 2 * decades), -decades, decades));
  }

  Mat square(int size, int rank) {
    const Mat root = gaussian(size, rank);
    return root * root.transpose() / size;
  }

  /// The players agree enough that the game is usually monotone.
  void fill_weights(const Problem& problem, Stage& stage) {
    const int n = problem.states;
    const Mat shared = square(n, 1 + random.below(n));
    for (int i = 0; i < problem.players; ++i) {
      const int first = problem.first_input[i];
      const int own = problem.first_input[i + 1] - first;
      stage.q[i] = shared + square(n, n) / 8;
      stage.r.block(first, first, own, own) = square(own, own) / 4 + Mat::Identity(own, own) / 4;
      if (has(rate_weights)) stage.rate.block(first, first, own, own) = square(own, own);
    }
  }

  Range range(double size, bool may_be_soft) {
    Range made{-size * random.uniform(0.3, 2), size * random.uniform(0.3, 2)};
    const int kind = random.below(12);
    if (kind == 0 || kind == 4) made.lower = -infinity;
    if (kind == 1 || kind == 4) made.upper = infinity;
    if (kind == 2) made.lower = 0;
    if (may_be_soft && has(softness) && random.below(4) > 0) {
      made.lower /= 3;
      made.upper = kind == 3 ? made.lower : made.upper / 3;
      made.linear = random.below(3) == 0 ? 0 : std::pow(10, random.uniform(-1.5, 1.5));
      made.quadratic = random.below(3) == 0 ? 0 : std::pow(10, random.uniform(-1, 3));
    }
    return made;
  }

  Round round(bool on_inputs, int entries, double size) {
    Round made{
        on_inputs, -1, {1, 0}, {random.uniform(0.5, 2), 1}, {0, 0}, size * random.uniform(0.5, 2)};
    if (entries >= 3 && random.below(2) == 0) {
      made.axis = 2;
    } else {
      for (double& middle : made.centre) middle = size * random.gaussian() / 8;
    }
    return random.below(8) == 0 ? Round{} : made;
  }

  void add_redundancy(const Problem& problem, Stage& stage) {
    const int last = problem.limits - 1;
    const int j = random.below(problem.inputs);
    const int kind = random.below(5);
    stage.on_state[last].setZero();
    stage.on_input[last].setZero();
    if (kind == 0) {  // an input's bounds again
      stage.on_input[last][j] = -3;
      stage.limit[last] = {-3 * stage.input[j].upper, -3 * stage.input[j].lower};
    } else if (kind == 1) {  // through the corners of the inputs' box
      stage.limit[last] = {0, 0};
      for (int i = 0; i < problem.inputs; ++i) {
        stage.on_input[last][i] = 1;
        stage.limit[last].lower += stage.input[i].lower;
        stage.limit[last].upper += stage.input[i].upper;
      }
    } else if (kind == 2) {  // another limit again
      stage.on_state[last] = stage.on_state[0];
      stage.on_input[last] = stage.on_input[0];
      stage.limit[last] = stage.limit[0];
    } else if (kind == 3) {  // an equality, from two sides
      stage.input[j].lower = 0;
      stage.on_input[last][j] = 1;
      stage.limit[last] = {-infinity, 0};
    } else {  // an equality, and a row of zeros
      stage.input[j] = {0.125, 0.125};
      stage.limit[last] = {0, 1};
    }
  }

  unsigned traits_ = 0;
};

}  // namespace problems::control
