// Writes a trajectory's first derivatives into the linear controller's problem, whose plan is then
// the change in it.
#pragma once

#include "minty/detail/nonlinear/sparsity.hpp"
#include "minty/detail/nonlinear/trajectory.hpp"

namespace minty::detail {

/// Terms that cancel in a sum count for this share of their size.
template <class Scalar>
inline constexpr Scalar cancelling_share = Scalar{1} / 16;

/// It starts as zero, which stands for the default.
template <class Scalar>
struct Tolerance {
  Scalar value() const { return given > 0 ? given : Precision<Scalar>::default_tolerance; }
  Scalar given;
};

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

  /// False if a derivative is not finite. Only the exact Hessian needs it to learn `all`
  /// sparsities.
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
    if constexpr (L::template has<FreeFinalTime>) {
      Scalar& fall = problem.limits.range[0][L::first_limit_row - 1].lower;
      fall = larger(fall, -most_shrinking * final_time(at));
    }
    for (int row = 0; row < L::rows; ++row)
      problem.row_spans[row] = hidden_share * span_of(L::horizon / 2, row, problem);
    return finite_;
  }

  /// Takes the costs' gradients and the limits' values again, and keeps the Jacobians.
  template <class Functions>
  MINTY_DETAIL_OUTLINE bool refresh(const Functions& functions, const Trajectory<L>& at,
                                    const NonlinearLimits<L>& limits, Problem& problem) {
    finite_ = true;
    for (int k = 0; k <= L::horizon; ++k) take_costs(functions, k, at.point(k), problem);
    for (int k = 0; k < L::horizon; ++k) place_limits(k, at, limits, problem);
    return finite_;
  }

  /// Whether the trajectory meets its hard constraints.
  bool is_met() const { return is_met_; }
  /// Whether a cost has shown that it depends on another variable.
  bool has_learnt() const { return has_learnt_; }

  /// How far an entry of the stages ranges over the horizon.
  Scalar span(int entry) const { return spans_[entry]; }
  /// The same of a row, by its normal at one step.
  Scalar span_of(int step, int row, const Problem& problem) const {
    return problem.limits.terms_of(step, row, spans_);
  }

  Sparsities<L> sparsities{};
  Tolerance<Scalar> tolerance{};
  bool has_conflicted = false;  // some linearisation, since the cold start

 private:
  /// Of a variable's size: far enough from a point to leave its symmetries.
  static constexpr Scalar scatter = Scalar{1} / 8;
  /// A trust region for a free final time. One that falls too short is stuck there, since the
  /// linearisations of so short a plan show no way to meet its limits.
  static constexpr Scalar most_shrinking = Scalar{1} / 4;
  /// Of a row's span. Gaps that the subproblem then takes for rounding are well within met_share.
  static constexpr Scalar hidden_share = Scalar{1} / 4;
  /// Of the tolerance, for a limit's violation over its span: well within what steps are solved to.
  static constexpr Scalar met_share = Scalar{1} / 16;

  template <class Functions>
  MINTY_DETAIL_KERNEL void take_dynamics(const Functions& functions, int step, const Stage& point,
                                         Problem& problem) {
    Lines<Scalar, L::states, L::stage> slopes;
    finite_ &= find_slopes<L>(functions.dynamics(step), point, slopes, step == 0);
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
      finite_ &= find_slopes<L>(functions.cost(player, step), point, slopes, step == 0);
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
      finite_ &= find_slopes<L>(functions.constraints(step), point, slopes, false);
      if (learns_all_) sparsities.constraints.note(slopes);
      for (int i = 0; i < L::limits; ++i)
        store(problem.limits.normal[step][i].entries.data, slopes[i]);
    }
  }

  MINTY_DETAIL_HOT void place_limits(int step, const Trajectory<L>& at,
                                     const NonlinearLimits<L>& limits, Problem& problem) {
    MINTY_DETAIL_UNROLL
    for (int row = 0; row < L::rows; ++row) {
      const auto [lower, upper] = limits.range(step, row);
      const Scalar value = at.row_value(step, row);
      problem.limits.range[step][row] = {lower - value, upper - value};
      if (!StageLimits<L>::is_input(row) && MINTY_DETAIL_RARELY(value > upper || value < lower))
        judge_violation(step, row, at, limits, problem);
      if constexpr (L::template has<SoftLimits>)
        problem.limits.softness[step][row] = limits.softness(step, row);
    }
  }

  MINTY_DETAIL_HOT void judge_violation(int step, int row, const Trajectory<L>& at,
                                        const NonlinearLimits<L>& limits, Problem& problem) {
    const Scalar allowed =
        solve_rounding<Scalar> * problem.limits.terms_of(step, row, at.plan[step + 1]) +
        met_share * tolerance.value() * span_of(step, row, problem);
    auto& range = problem.limits.range[step][row];
    Scalar& side = range.upper < 0 ? range.upper : range.lower;
    is_met_ = is_met_ && (magnitude(side) <= allowed || !limits.is_hard(step, row));
    // What the last tick left of a violation may now be beyond mending. An equality's is mended
    // for as long as it can be, or it would add up from tick to tick.
    if (2 * magnitude(side) <= allowed && (has_conflicted || !limits.is_equality(step, row)))
      side = 0;
  }

  bool learns_all_ = false;
  bool finite_ = false;
  bool is_met_ = false;
  bool has_learnt_ = false;
  Stage spans_{};
};

}  // namespace minty::detail
