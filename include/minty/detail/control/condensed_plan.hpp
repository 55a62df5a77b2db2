// A game's tick as one variational inequality in its free inputs, for Solver. T is each player's
// gradient in its own inputs, by a forward and a backward pass.
//
// The pivoting on the multipliers alone can end on a ray unless the game is monotone. Solver's
// starts from the inputs' bounds, where Lemke's path has no ray, and Algorithm F's cuts take over
// if it fails.
#pragma once

#include "minty/detail/control/coupled_riccati.hpp"
#include "minty/soft_polyhedron.hpp"
#include "minty/solver.hpp"

namespace minty::detail {

template <class L>
class CondensedPlan {
  static_assert(L::players > 1 && L::cones == 0 && !L::template has<Linearised>,
                "minty: NonMonotone needs a Controller with several players and no Cones");
  using Scalar = typename L::Scalar;
  using Problem = ControlProblem<L>;
  using Inputs = Vector<Scalar, L::variables>;
  using Operator = AffineOperator<Scalar, L::variables>;

 public:
  /// Of each input's unbalanced gradient, over its terms.
  static constexpr Scalar tolerance = Precision<Scalar>::default_tolerance / 8;

  /// If it finds an equilibrium from the plan's start, it makes that the plan, and calls
  /// visit(step, row, multiplier) for each row that has one. Otherwise the plan is lost.
  template <class Visit>
  MINTY_DETAIL_OUTLINE bool solve(Problem& problem, const Visit& visit) {
    Operator& op = *new (operator_bytes_) Operator;
    condense(problem, op);
    Options<Scalar> options;
    options.tolerance = 0;
    options.relative_tolerance = tolerance;
    options.max_iterations = most_iterations;
    const auto result = solver_.solve_warm(op, set_, options);
    found_empty_ = result.status == Status::empty_set;
    if (result.status != Status::solved) return false;
    gradient_at(problem, result.x);
    const auto prices = solver_.multipliers(set_);
    int index = 0;
    visit_rows([&](int step, int row, int variable) {
      const Scalar price = variable >= 0 ? prices.bounds[variable] : prices.rows[index++];
      if (price != 0) visit(step, row, price);
    });
    return true;
  }

  /// Whether the last solve found that the limits conflict.
  bool found_empty() const { return found_empty_; }

 private:
  /// Nearly every game that is solved at all takes the first.
  static constexpr int most_iterations = 100;
  static constexpr int input_rows = L::first_limit_row - L::first_input_row;
  static constexpr int held_steps = L::limit_steps > 1 ? L::horizon - L::free_steps : 0;
  static constexpr int rows = (L::rows - input_rows) * L::horizon + input_rows * held_steps;
  static constexpr bool has_soft = L::template has<SoftLimits> && rows > 0;
  using Set = std::conditional_t<has_soft, SoftPolyhedron<Scalar, L::variables, rows, rows>,
                                 Polyhedron<Scalar, L::variables, rows>>;

  /// With the variable that a row bounds, or -1.
  template <class Visit>
  static void visit_rows(const Visit& visit) {
    for (int k = 0; k < L::horizon; ++k) {
      for (int row = 0; row < L::rows; ++row) {
        const bool is_input = StageLimits<L>::is_input(row);
        if (is_input && k < L::free_steps) {
          visit(k, row, k * L::inputs + row - L::first_input_row);
        } else if (!is_input || held_steps > 0) {
          visit(k, row, -1);
        }
      }
    }
  }

  void condense(Problem& problem, Operator& op) {
    const typename L::Stage start = std::exchange(problem.plan[0], {});
    {
      const ReferencesAside<L> aside(problem.model);
      for (int j = 0; j < L::variables; ++j) op.M.col(j) = gradient_at(problem, Inputs::Unit(j));
    }
    problem.plan[0] = start;
    op.q = gradient_at(problem, Inputs::Zero());
    set_.clear();
    visit_rows([&](int step, int row, int variable) {
      const auto [lower, upper] = problem.limits.range[step][row];
      if (variable >= 0) return void(set_.set_bound(variable, lower, upper));
      Pushes<L> pushes{};
      pushes.add(problem, limit_at(step, row), 1);
      const Scalar offset = problem.value(step, row);
      set_.add_range(gradient_of(problem, pushes, false), lower - offset, upper - offset);
      if constexpr (has_soft) {
        const auto [linear, quadratic] = problem.limits.softness_of(step, row);
        if (is_finite(linear)) set_.soften(set_.rows() - 1, linear, quadratic);
      }
    });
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
    return gradient_of(problem, pushes, true);
  }

  static Inputs gradient_of(const Problem& problem, Pushes<L>& pushes, bool with_costs) {
    Inputs gradient;
    CoupledRiccati<L>::find_gradient(problem, pushes, with_costs, gradient.data());
    return gradient;
  }

  // Eigen's matrices have no constexpr constructor, and a static controller must need none.
  alignas(Operator) unsigned char operator_bytes_[sizeof(Operator)]{};
  bool found_empty_{};
  Set set_{};
  SolverFor<Set> solver_{};
};

}  // namespace minty::detail
