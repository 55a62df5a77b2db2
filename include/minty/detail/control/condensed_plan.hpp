// A game's tick as one variational inequality in its free inputs, for Solver. T is each player's
// gradient in its own inputs, by a forward and a backward pass.
//
// The pivoting on the multipliers alone can end on a ray unless the game is monotone. Solver's
// starts from the inputs' bounds, where Lemke's path has no ray, and Algorithm F's cuts take over
// if it fails.
#pragma once

#include "minty/detail/control/condensed_limits.hpp"

namespace minty::detail {

template <class L>
class CondensedPlan {
  using Scalar = typename L::Scalar;
  using Problem = ControlProblem<L>;
  using Condensed = CondensedLimits<L>;
  using Inputs = typename Condensed::Inputs;
  using Operator = AffineOperator<Scalar, L::variables>;

 public:
  static constexpr Scalar tolerance = Precision<Scalar>::default_tolerance;
  /// Of a plan that it makes.
  static constexpr Scalar residual = Condensed::strictness * tolerance;

  /// If it finds an equilibrium from the plan's start, it makes that the plan, and calls
  /// visit(step, row, multiplier) for each row that has one. Otherwise the plan is lost.
  template <class Visit>
  MINTY_DETAIL_OUTLINE bool solve(Problem& problem, const Visit& visit) {
    Operator& op = *new (operator_bytes_) Operator;
    condense(problem, op);
    const auto options = Condensed::options(tolerance, most_iterations);
    const auto result = condensed_.solver.solve_warm(op, condensed_.set, options);
    found_empty_ = result.status == Status::empty_set;
    if (result.status != Status::solved) return false;
    gradient_at(problem, result.x);
    condensed_.visit_multipliers(visit);
    return true;
  }

  /// Whether the last solve found that the limits conflict.
  bool found_empty() const { return found_empty_; }

 private:
  /// Nearly every game that is solved at all takes the first.
  static constexpr int most_iterations = 100;

  void condense(Problem& problem, Operator& op) {
    const typename L::Stage start = std::exchange(problem.plan[0], {});
    {
      const ReferencesAside<L> aside(problem.model);
      for (int j = 0; j < L::variables; ++j) op.M.col(j) = gradient_at(problem, Inputs::Unit(j));
    }
    problem.plan[0] = start;
    op.q = gradient_at(problem, Inputs::Zero());
    condensed_.describe(problem, Inputs::Zero(),
                        [&](int step, int row) { return problem.value(step, row); });
  }

  /// Leaves the plan at these inputs.
  MINTY_DETAIL_OUTLINE static Inputs gradient_at(Problem& problem, const Inputs& inputs) {
    for (int k = 0; k < L::horizon; ++k) {
      const Scalar* own = inputs.data() + smaller(k, L::free_steps - 1) * L::inputs;
      typename L::State next{};
      if constexpr (L::template has<Disturbance>) next = problem.model.disturbance[k];
      inline_combine(next, problem.model.dynamics[k].of_states, problem.plan[k].data);
      inline_combine(next, problem.model.dynamics[k].of_inputs, own);
      store(problem.plan[k + 1].data, next);
      store(&problem.plan[k + 1][L::states], load<L::inputs>(own));
    }
    Pushes<L> pushes{};
    return Condensed::gradient_of(problem, pushes, true);
  }

  // Eigen's matrices have no constexpr constructor, and a static controller must need none.
  alignas(Operator) unsigned char operator_bytes_[sizeof(Operator)]{};
  bool found_empty_{};
  Condensed condensed_;
};

}  // namespace minty::detail
