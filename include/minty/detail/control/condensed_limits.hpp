// A game's limits as a polyhedron in its free inputs, for Solver, and the multipliers that it finds
// on them.
#pragma once

#include "minty/detail/control/coupled_riccati.hpp"
#include "minty/soft_polyhedron.hpp"
#include "minty/solver.hpp"

namespace minty::detail {

template <class L>
class CondensedLimits {
  static_assert(L::players > 1 && L::cones == 0 && !L::template has<OwnedLimits>,
                "minty: NonMonotone needs several players, and no Cones or OwnedLimits");
  using Scalar = typename L::Scalar;
  using Problem = ControlProblem<L>;

  static constexpr int input_rows = L::first_limit_row - L::first_input_row;
  static constexpr int held_steps = L::limit_steps > 1 ? L::horizon - L::free_steps : 0;
  static constexpr int rows = (L::rows - input_rows) * L::horizon + input_rows * held_steps;
  static constexpr bool has_soft = L::template has<SoftLimits> && rows > 0;

 public:
  using Inputs = Vector<Scalar, L::variables>;
  using Set = std::conditional_t<has_soft, SoftPolyhedron<Scalar, L::variables, rows, rows>,
                                 Polyhedron<Scalar, L::variables, rows>>;

  /// Of a plan's tolerance: what each input's unbalanced gradient may be, over its terms.
  static constexpr Scalar strictness = Scalar{1} / 8;

  static Options<Scalar> options(Scalar tolerance, int most_iterations) {
    Options<Scalar> options;
    options.tolerance = 0;
    options.relative_tolerance = strictness * tolerance;
    options.max_iterations = most_iterations;
    return options;
  }

  /// Each player's gradient in its own inputs: of the pushes, and `with_costs` of its cost too.
  static Inputs gradient_of(const Problem& problem, Pushes<L>& pushes, bool with_costs) {
    Inputs gradient;
    CoupledRiccati<L>::find_gradient(problem, pushes, with_costs, gradient.data());
    return gradient;
  }

  /// The problem's inputs count from `origin`, where a row has the value value_at(step, row).
  template <class Value>
  void describe(const Problem& problem, const Inputs& origin, const Value& value_at) {
    set.clear();
    visit_rows([&](int step, int row, int variable) {
      const auto [lower, upper] = problem.limits.range[step][row];
      if (variable >= 0)
        return void(set.set_bound(variable, lower + origin[variable], upper + origin[variable]));
      Pushes<L> pushes{};
      pushes.add(problem, limit_at(step, row), 1);
      const Inputs normal = gradient_of(problem, pushes, false);
      const Scalar offset = value_at(step, row) - dot<L::variables>(normal.data(), origin.data());
      set.add_range(normal, lower - offset, upper - offset);
      if constexpr (has_soft) {
        const auto [linear, quadratic] = problem.limits.softness_of(step, row);
        if (is_finite(linear)) set.soften(set.rows() - 1, linear, quadratic);
      }
    });
  }

  /// Calls visit(step, row, multiplier) for each row that has one at the solver's last result.
  template <class Visit>
  void visit_multipliers(const Visit& visit) {
    const auto prices = solver.multipliers(set);
    int index = 0;
    visit_rows([&](int step, int row, int variable) {
      const Scalar price = variable >= 0 ? prices.bounds[variable] : prices.rows[index++];
      if (price != 0) visit(step, row, price);
    });
  }

  Set set{};
  SolverFor<Set> solver{};

 private:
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
};

}  // namespace minty::detail
