// Seeded controllers that strain float. A mode grows by up to 1e7 over 8 to 60 steps, most of them
// with held inputs, and each weight is from 1e-6 to 1e6.
#pragma once

#include "problems/random_control.hpp"

namespace problems::control {

/// By Gelfand's formula, from the 2^20th power.
inline double spectral_radius(Mat power) {
  double radius = 1;
  for (int squarings = 0; squarings <= 20; ++squarings) {
    const double size = power.norm();
    radius *= std::pow(size, std::ldexp(1, -squarings));
    power = (power.lazyProduct(power) / (size * size)).eval();
  }
  return radius;
}

/// Fills in a problem that has its sizes. Inputs have a range of 2. An unstable mode grows by up to
/// 1e7 over the horizon, and each entry of Q, R and W is from 1e-6 to 1e6. Returns a state to start
/// from.
inline Vec fill_ill_conditioned(Generator& generator, Problem& problem, unsigned traits) {
  Random& random = generator.random;
  const int n = problem.states;
  Stage& stage = problem.stage[0];
  const double radius = std::pow(10, random.uniform(0.5, 7) / problem.horizon);
  if (random.below(2) == 0) {
    stage.a = generator.gaussian(n, n);
  } else {  // sampled fast
    stage.a += (radius - 1) * generator.gaussian(n, n);
  }
  stage.a *= radius / spectral_radius(stage.a);
  stage.b = generator.gaussian(n, problem.inputs) * std::pow(10, random.uniform(-1, 0));

  const auto weights = [&random](int size) {
    Vec diagonal(size);
    for (double& weight : diagonal) weight = std::pow(10, random.uniform(-6, 6));
    return Mat(diagonal.asDiagonal());
  };
  for (int i = 0; i < problem.players; ++i) {
    problem.terminal[i] = stage.q[i] = weights(n);
    if ((traits & references) != 0) stage.reference[i] = generator.gaussian(n, 1) / 4;
  }
  stage.r = weights(problem.inputs);
  if ((traits & rate_weights) != 0) stage.rate = weights(problem.inputs);
  if ((traits & disturbance) != 0)
    stage.disturbance = stage.b * generator.gaussian(problem.inputs, 1) / 8;
  for (int j = 0; (traits & input_bounds) != 0 && j < problem.inputs; ++j) stage.input[j] = {-1, 1};
  if ((traits & state_bounds) != 0) {
    const double bound = std::pow(10, random.uniform(-1.5, 0.3));
    stage.state[random.below(n)] = {-bound, bound};
  }
  if ((traits & by_step) != 0) problem.spread();
  for (int k = 1; k < problem.stages; ++k) problem.stage[k].reference[0] *= 1 + k / 20.0;
  const double size = std::pow(10, random.uniform(-2, 0)) * stage.b.cwiseAbs().maxCoeff();
  return size * generator.gaussian(n, 1);
}

/// Moves each number of a problem and a state by up to half of float's last place.
inline void jiggle(Random& random, Problem& problem, Vec& state) {
  const auto round = [&random](auto& numbers) {
    for (int i = 0; i < numbers.size(); ++i) numbers(i) *= 1 + random.uniform(-1, 1) * 0x1p-24;
  };
  round(state);
  for (int k = 0; k < problem.stages; ++k) {
    Stage& stage = problem.stage[k];
    for (Mat* matrix : {&stage.a, &stage.b, &stage.r, &stage.rate}) round(*matrix);
    round(stage.disturbance);
    for (int i = 0; i < problem.players; ++i) {
      round(stage.q[i]);
      round(stage.reference[i]);
      if (k == 0) round(problem.terminal[i]);
    }
  }
}

}  // namespace problems::control
