// Gradients that a game's limits add to its players' costs, along the horizon. A limit pushes on
// every player alike, unless it is owned by some.
#pragma once

#include "minty/detail/control/control_problem.hpp"

namespace minty::detail {

/// It also holds the transpose: how much a unit of each such push changes some other number.
template <class L>
struct Pushes {
  using Scalar = typename L::Scalar;
  using Problem = ControlProblem<L>;
  static constexpr bool has_owners = L::template has<OwnedLimits>;

  /// Up to the stage of a step.
  void clear(int last) {
    for (int k = 0; k <= last + 1; ++k) shared[k] = zeros<Scalar, L::stage>();
    if constexpr (has_owners) owned = {};
  }

  void add(const Problem& problem, Limit limit, Scalar multiplier) {
    if constexpr (has_owners) {
      if (problem.limits.is_owned(limit.row)) {
        owned[limit.step][limit.row - L::first_limit_row] += problem.sign_of(limit) * multiplier;
        return;
      }
    }
    problem.add_normal(limit, multiplier, shared[limit.step + 1], shared[limit.step]);
  }

  /// Of the transpose: the change for a unit of a limit's multiplier.
  Scalar effect_of(const Problem& problem, Limit limit) const {
    if constexpr (has_owners) {
      if (problem.limits.is_owned(limit.row))
        return problem.sign_of(limit) * owned[limit.step][limit.row - L::first_limit_row];
    }
    return problem.slope_of(limit, shared);
  }

  /// Calls visit(amount, entry, weight) for the owned limits of a step. The entries run over each
  /// player's states and then all the inputs, and the weight is that of the limit's normal.
  template <class Visit>
  void visit_owned([[maybe_unused]] const Problem& problem, [[maybe_unused]] int step,
                   [[maybe_unused]] const Visit& visit) {
    if constexpr (has_owners) {
      for (int row = L::first_limit_row; row < L::first_rate_row; ++row) {
        const auto& normal = problem.limits.normal_of(step, row).entries;
        Scalar& amount = owned[step][row - L::first_limit_row];
        for (int i = 0; i < L::players && problem.limits.is_owned(row); ++i) {
          if (!problem.limits.binds(row, i)) continue;
          for (int j = 0; j < L::states; ++j) visit(amount, i * L::states + j, normal[j]);
          for (int j = L::first_input(i); j < L::first_input(i + 1); ++j)
            visit(amount, L::players * L::states + j, normal[L::states + j]);
        }
      }
    }
  }

  typename L::Plan shared;
  IfNamed<has_owners, Lines<Scalar, L::horizon, L::limits>> owned;  // the multipliers
};

}  // namespace minty::detail
