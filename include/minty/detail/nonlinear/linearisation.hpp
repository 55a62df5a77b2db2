// Writes a trajectory's first derivatives into the linear controller's problem, whose plan is then
// the change in it.
#pragma once

#include "minty/detail/nonlinear/sparsity.hpp"
#include "minty/detail/nonlinear/trajectory.hpp"

namespace minty::detail {

template <class L>
struct Sparsities {
  Sparsity<L, L::states> dynamics;
  Array<Sparsity<L, 1>, L::players> cost;
  Sparsity<L, L::limits> constraints;
};

template <class L>
class Linearisation {
 public:
  using Scalar = typename L::Scalar;
  using Stage = typename L::Stage;
  using Problem = ControlProblem<L>;

  /// Learns what depends on what at a point with no symmetry, where no slope is zero by chance.
  template <class Functions>
  MINTY_DETAIL_OUTLINE void explore(const Functions& functions, Stage point, Problem& problem) {
    sparsities = {};
    learns_all_ = true;
    const Stage pattern = scattered<Scalar, L::stage>(1);
    for (int j = 0; j < L::stage; ++j) point[j] += pattern[j] * (1 + magnitude(point[j])) * scatter;
    take_dynamics(functions, 0, point, problem);
    take_constraints(functions, 0, point, problem);
    for (const int step : {L::horizon - 1, L::horizon}) take_costs(functions, step, point, problem);
  }

  /// False if a derivative is not finite. Only exact curvature needs it to learn `all` sparsities.
  template <class Functions>
  MINTY_DETAIL_OUTLINE bool run(const Functions& functions, const Trajectory<L>& at,
                                const NonlinearLimits<L>& limits, bool all, Problem& problem) {
    learns_all_ = all;
    finite_ = is_met_ = true;
    has_learnt_ = false;
    spans_ = at.spans();
    problem.limits.open();
    for (int k = 0; k <= L::horizon; ++k) {
      const Stage point = at.point(k);
      take_costs(functions, k, point, problem);
      if (k == L::horizon) break;
      take_dynamics(functions, k, point, problem);
      take_constraints(functions, k, at.plan[k + 1], problem);
      place_limits(k, at, limits, problem);
    }
    return finite_;
  }

  /// Whether the trajectory meets its hard constraints.
  bool is_met() const { return is_met_; }
  /// Whether a cost has shown that it depends on another variable.
  bool has_learnt() const { return has_learnt_; }

  /// How far a constraint's value ranges over the horizon, by its normal at one step.
  Scalar span_of(const Stage& normal) const { return dot_magnitude(normal, spans_); }

  Sparsities<L> sparsities{};

 private:
  /// Of a variable's size: far enough from a point to leave its symmetries.
  static constexpr Scalar scatter = Scalar{1} / 8;
  /// Of a constraint's span: well within what the steps are solved to.
  static constexpr Scalar met_share = Precision<Scalar>::default_tolerance / 16;

  template <class Functions>
  MINTY_DETAIL_KERNEL void take_dynamics(const Functions& functions, int step, const Stage& point,
                                         Problem& problem) {
    Lines<Scalar, L::states, L::stage> slopes;
    finite_ &= find_slopes<L>(functions.dynamics(step), point, slopes);
    if (learns_all_) sparsities.dynamics.note(slopes);
    auto& dynamics = problem.model.dynamics[step];
    for (int i = 0; i < L::states; ++i) {
      MINTY_DETAIL_UNROLL
      for (int j = 0; j < L::states; ++j) dynamics.of_states[j][i] = slopes[i][j];
      for (int j = 0; j < L::inputs; ++j) dynamics.of_inputs[j][i] = slopes[i][L::states + j];
    }
  }

  template <class Functions>
  MINTY_DETAIL_KERNEL void take_costs(const Functions& functions, int step, const Stage& point,
                                      Problem& problem) {
    for (int player = 0; player < L::players; ++player) {
      Lines<Scalar, 1, L::stage> slopes;
      finite_ &= find_slopes<L>(functions.cost(player, step), point, slopes);
      has_learnt_ |= sparsities.cost[player].note(slopes);
      if (step > 0)
        problem.model.player[player].reference[step - 1] = load<L::states>(slopes[0].data);
      for (int j = L::first_input(player); step < L::horizon && j < L::first_input(player + 1); ++j)
        problem.model.input_reference[step][j] = slopes[0][L::states + j];
    }
  }

  template <class Functions>
  void take_constraints([[maybe_unused]] const Functions& functions, [[maybe_unused]] int step,
                        [[maybe_unused]] const Stage& point, [[maybe_unused]] Problem& problem) {
    if constexpr (L::limits > 0) {
      Lines<Scalar, L::limits, L::stage> slopes;
      finite_ &= find_slopes<L>(functions.constraints(step), point, slopes);
      if (learns_all_) sparsities.constraints.note(slopes);
      for (int i = 0; i < L::limits; ++i)
        store(problem.limits.normal[step][i].entries.data, slopes[i]);
    }
  }

  void place_limits(int step, const Trajectory<L>& at, const NonlinearLimits<L>& limits,
                    Problem& problem) {
    const Stage& stage = at.plan[step + 1];
    for (int j = 0; L::template has<InputBounds> && j < L::inputs; ++j) {
      const Scalar input = stage[L::states + j];
      problem.limits.range[step][j] = {as_limit(limits.lower(j)) - input,
                                       as_limit(limits.upper(j)) - input};
    }
    for (int i = 0; i < L::limits; ++i) {
      const Stage& normal = problem.limits.normal[step][i].entries;
      const Scalar value = at.value[step][i];
      const Scalar allowed = value <= 0 ? 0
                                        : solve_rounding<Scalar> * dot_magnitude(normal, stage) +
                                              met_share * span_of(normal);
      // What the last tick left of a violation may now be beyond mending.
      const bool is_accepted = value > 0 && 2 * value <= allowed;
      problem.limits.range[step][L::first_limit_row + i] = {-huge<Scalar>,
                                                            is_accepted ? 0 : -value};
      is_met_ = is_met_ && (value <= allowed || is_finite(limits.softness(i).linear));
      if constexpr (L::template has<SoftLimits>)
        problem.limits.softness[step][L::first_limit_row + i] = limits.softness(i);
    }
  }

  bool learns_all_ = false;
  bool finite_ = false;
  bool is_met_ = false;
  bool has_learnt_ = false;
  Stage spans_{};
};

}  // namespace minty::detail
