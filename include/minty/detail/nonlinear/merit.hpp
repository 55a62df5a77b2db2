// The L1 merit function, which says whether a step is a gain. Each player's cost counts with the
// others' changes taken out, to first order, so with one player it is the cost. Broken constraints
// count at more than their multipliers.
#pragma once

#include "minty/detail/nonlinear/trajectory.hpp"

namespace minty::detail {

/// The weight of each hard row's violations.
template <class L>
struct Penalty {
  using Scalar = typename L::Scalar;

  /// To twice the row's highest multiplier. It falls more slowly.
  MINTY_DETAIL_HOT void raise(const StageMultipliers<L>& multipliers) {
    for (int row = 0; row < L::rows; ++row) {
      Scalar wanted = 0;
      for (int k = 0; k < L::horizon && !StageLimits<L>::is_input(row); ++k)
        wanted = larger(wanted, 2 * magnitude(multipliers[k][row]));
      of[row] = larger(wanted, (of[row] + wanted) / 2);
    }
  }

  Array<Scalar, L::rows> of;
};

template <class L>
struct Merit {
  using Scalar = typename L::Scalar;
  using Stage = typename L::Stage;

  /// From a trajectory to another, where `model` is the linearisation at the first.
  template <class Functions>
  MINTY_DETAIL_HOT Merit(const Functions& functions, const StageModel<L>& model,
                         const NonlinearLimits<L>& limits, const Penalty<L>& penalty,
                         const Trajectory<L>& from, const Trajectory<L>& to) {
    for (int player = 0; player < L::players; ++player)
      add_costs(functions, model, player, from, to);
    for (int row = 0; row < L::rows; ++row) {
      if (StageLimits<L>::is_input(row) || (!L::template has<SoftLimits> && penalty.of[row] == 0))
        continue;
      for (int k = 0; k < L::horizon; ++k) {
        const Softness<Scalar> soft = limits.softness(k, row);
        const Scalar before = limits.violation(k, row, from.row_value(k, row));
        const Scalar after = limits.violation(k, row, to.row_value(k, row));
        const Scalar multiplier = is_finite(soft.linear)
                                      ? soft.linear + soft.quadratic * (before + after) / 2
                                      : penalty.of[row];
        rise += multiplier * (after - before);
      }
    }
  }

  bool falls() const { return is_finite(rise) && rise <= long_sum_rounding<Scalar> * terms; }

  /// Whether the change is more than rounding.
  bool is_plain() const { return magnitude(rise) > long_sum_rounding<Scalar> * terms; }

  Scalar rise = 0;
  Scalar terms = 0;

 private:
  template <class Functions>
  void add_costs(const Functions& functions, const StageModel<L>& model, int player,
                 const Trajectory<L>& from, const Trajectory<L>& to) {
    auto of_others = zeros<Scalar, L::states>();  // their part in the change of the states
    for (int k = 0; k <= L::horizon; ++k) {
      const Stage before = from.point(k);
      Stage after = to.point(k);
      if constexpr (L::players > 1) {
        for (int j = 0; j < L::states; ++j) after[j] -= of_others[j];
        const auto& dynamics = model.dynamics[smaller(k, L::horizon - 1)];
        auto next = zeros<Scalar, L::states>();
        inline_combine(next, dynamics.of_states, of_others.data);
        for (int j = 0; j < L::inputs; ++j) {
          if (L::owner_of(j) == player) continue;
          inline_add_scaled(next, after[L::states + j] - before[L::states + j],
                            dynamics.of_inputs[j].data);
          after[L::states + j] = before[L::states + j];
        }
        of_others = next;
      }
      const Scalar cost = value_at<L>(functions.cost(player, k), before)[0];
      rise += value_at<L>(functions.cost(player, k), after)[0] - cost;
      terms += magnitude(cost);
      if (k > 0)
        terms += dot_magnitude(model.player[player].reference[k - 1].data, before.data, L::states);
    }
  }
};

}  // namespace minty::detail
