// What a game falls back on where Newton's steps fail: Robinson's linearly constrained Lagrangian
// method. Each round is a variational inequality in the inputs, on the linearised limits. Its T is
// each player's gradient, by a rollout and an adjoint pass. The limits' departure from their
// linearisation counts in that, at the last round's multipliers.
//
// T is not linearised, so Solver has Algorithm F's cuts for it where its own Newton trials fail.
#pragma once

#include "minty/detail/control/condensed_limits.hpp"
#include "minty/detail/nonlinear/plan_keeper.hpp"
#include "minty/detail/nonlinear/progress.hpp"

namespace minty::detail {

template <class L>
class LinearlyConstrainedLagrangian {
  using Scalar = typename L::Scalar;
  using Condensed = CondensedLimits<L>;
  using Inputs = typename Condensed::Inputs;

 public:
  /// Starts from the keeper's plan, and replaces that only if it returns `solved`. Otherwise it
  /// returns `stalled`, or what ended the budget. A round counts as an iteration.
  template <class Functions>
  MINTY_DETAIL_OUTLINE Status solve(const Functions& functions, PlanKeeper<L>& keeper,
                                    const Budget& budget, Progress<L>& progress) {
    const Scalar tolerance = keeper.subproblem.tolerance().value();
    Options<Scalar> options = Condensed::options(tolerance, most_iterations);
    options.stop = budget.stop;
    options.stop_context = budget.stop_context;
    trial_.take(keeper.current());
    multipliers_ = {};
    Inputs inputs = trial_inputs();
    if (!linearise_at(functions, keeper, inputs)) return Status::stalled;
    for (int round = 0; round < most_rounds; ++round) {
      if (progress.iterations >= budget.max_steps) return Status::iteration_limit;
      if (budget.stop != nullptr && budget.stop(budget.stop_context)) return Status::stopped;
      ++progress.iterations;
      const bool is_met = keeper.subproblem.is_met();
      const Inputs origin = trial_inputs();
      const Status status = solve_round(functions, keeper, origin, round > 0, options, inputs);
      if (status == Status::stopped) return status;
      if (status != Status::solved || !linearise_at(functions, keeper, inputs)) break;
      progress.length = length_of(inputs, origin);
      if (!is_met || progress.length > tolerance) continue;
      keeper.adopt(trial_, multipliers_);
      return Status::solved;
    }
    return Status::stalled;
  }

 private:
  /// The rounds converge as Newton's method does, so more mean that they go round.
  static constexpr int most_rounds = 16;
  /// Of Solver in a round. Half need under 100, and one in a hundred needs more than these.
  static constexpr int most_iterations = 1000;

  /// False if the model or a derivative is not finite there.
  template <class Functions>
  MINTY_DETAIL_OUTLINE bool linearise_at(const Functions& functions, PlanKeeper<L>& keeper,
                                         const Inputs& inputs) {
    for (int k = 0; k < L::horizon; ++k)
      store(&trial_.plan[k + 1][L::states], load<L::inputs>(inputs.data() + k * L::inputs));
    return Rollout<L>{trial_, keeper.limits, multipliers_, nullptr}.run(functions, trial_) &&
           keeper.subproblem.linearise(functions, trial_, keeper.limits, false);
  }

  /// On the limits as they are linearised, at `origin`.
  template <class Functions>
  Status solve_round(const Functions& functions, PlanKeeper<L>& keeper, const Inputs& origin,
                     bool is_warm, const Options<Scalar>& options, Inputs& answer) {
    const ControlProblem<L>& problem = keeper.subproblem.problem();
    condensed_.describe(problem, origin, [](int /*step*/, int /*row*/) { return Scalar{0}; });
    const Inputs linear_part = gradient(problem, false);
    const auto op = [&](const Inputs& at) -> Inputs {
      if (linearise_at(functions, keeper, at)) return gradient(problem, true) - linear_part;
      return Inputs::Constant(std::numeric_limits<Scalar>::quiet_NaN());
    };
    auto& [set, solver] = condensed_;
    const auto result = is_warm ? solver.solve_warm_from(op, set, origin, options)
                                : solver.solve(op, set, origin, options);
    answer = result.x;
    multipliers_ = {};
    if (result.status == Status::solved) {
      condensed_.visit_multipliers(
          [&](int step, int row, Scalar multiplier) { multipliers_[step][row] = multiplier; });
    }
    return result.status;
  }

  /// Of the limits at their multipliers, and `with_costs` of the whole Lagrangian.
  MINTY_DETAIL_OUTLINE Inputs gradient(const ControlProblem<L>& problem, bool with_costs) const {
    Pushes<L> pushes{};
    for (int k = 0; k < L::horizon; ++k) {
      for (int row = 0; row < L::rows; ++row) {
        if (multipliers_[k][row] != 0) pushes.add(problem, limit_at(k, row), multipliers_[k][row]);
      }
    }
    return Condensed::gradient_of(problem, pushes, with_costs);
  }

  Inputs trial_inputs() const {
    Inputs inputs;
    for (int k = 0; k < L::horizon; ++k)
      store(inputs.data() + k * L::inputs, load<L::inputs>(&trial_.plan[k + 1][L::states]));
    return inputs;
  }

  /// The largest change of an input, as a share of its peak.
  static Scalar length_of(const Inputs& after, const Inputs& before) {
    Scalar share = 0;
    for (int j = 0; j < L::inputs; ++j) {
      Scalar peak = 0;
      Scalar change = 0;
      for (int at = j; at < L::variables; at += L::inputs) {
        peak = larger(peak, magnitude(after[at]));
        change = larger(change, magnitude(after[at] - before[at]));
      }
      if (change > 0) share = larger(share, change / larger(peak, change));
    }
    return share;
  }

  Trajectory<L> trial_{};
  StageMultipliers<L> multipliers_{};
  Condensed condensed_;
};

}  // namespace minty::detail
