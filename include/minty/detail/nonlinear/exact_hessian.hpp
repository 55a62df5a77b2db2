// Gives the linearisation the second derivatives of each player's Lagrangian, for Newton's speed.
#pragma once

#include "minty/detail/nonlinear/adjoint.hpp"
#include "minty/detail/nonlinear/linearisation.hpp"

namespace minty::detail {

/// One pass from the last step to the first, which carries each player's costate.
template <class L>
class ExactHessian {
  using Scalar = typename L::Scalar;
  using Stage = typename L::Stage;
  using State = typename L::State;

 public:
  ExactHessian(StageModel<L>& model, const Adjoint<L>& adjoint)
      : model_(model), adjoint_(adjoint) {}

  /// `augmentations` has the stiffness of each row's penalty.
  template <class Functions>
  MINTY_DETAIL_OUTLINE void write(const Functions& functions, const Sparsities<L>& sparsities,
                                  const Trajectory<L>& at,
                                  const StageMultipliers<L>& augmentations) {
    model_.input_weight = {};
    for (auto& own : model_.player.data) {
      own.weight = {};
      own.coupling = {};
    }
    Array<State, L::players> costate{};
    for (int k = L::horizon; k >= 0; --k) {
      const Stage point = at.point(k);
      for (int player = 0; player < L::players; ++player) {
        sparsities.cost[player].visit_bends(
            functions.cost(player, k), point,
            [&](int /*output*/, int i, int j, Scalar bend) { add(player, k, i, j, bend); });
      }
      if (k == L::horizon) continue;
      add_limits(functions, sparsities, k, at.plan[k + 1], augmentations[k]);
      Array<typename L::Input, L::players> pull;
      for (int player = 0; player < L::players; ++player)
        pull[player] = adjoint_.enter(player, k, costate[player]);
      sparsities.dynamics.visit_bends(functions.dynamics(k), point,
                                      [&](int output, int i, int j, Scalar bend) {
                                        for (int player = 0; player < L::players; ++player)
                                          add(player, k, i, j, costate[player][output] * bend);
                                      });
      for (int player = 0; player < L::players; ++player)
        adjoint_.step_back(player, k, pull[player], costate[player]);
    }
  }

 private:
  /// To a player's second derivative in entries i and j of x[step] and u[step].
  void add(int player, int step, int i, int j, Scalar bend) {
    auto& own = model_.player[player];
    if (step == 0 && j < L::states && !is_finite(bend)) return;  // no input moves that state
    if (i < L::states) {
      if (j < L::states && step > 0) own.weight[step - 1][i][j] += bend;
    } else if (step < L::horizon && j < L::states) {
      own.coupling[step][i - L::states][j] += bend;
    } else if (step < L::horizon && j >= L::states && L::owner_of(i - L::states) == player) {
      model_.input_weight[step][j - L::states][i - L::states] += bend;
    }
  }

  /// To that of every player whom a row binds, in entries of x[step + 1] and u[step]. Between those
  /// two it goes through the dynamics.
  MINTY_DETAIL_OUTLINE void add_to_stage(int step, int row, int i, int j, Scalar bend) {
    const auto& dynamics = model_.dynamics[smaller(step, L::horizon - 1)];
    for (int player = 0; player < L::players; ++player) {
      if (!adjoint_.problem.limits.binds(row, player)) continue;
      if (i < L::states && j < L::states) {
        add(player, step + 1, i, j, bend);
      } else if (j >= L::states) {
        if (i >= L::states) add(player, step, i, j, bend);
      } else {
        for (int from = 0; from < L::states; ++from)
          add(player, step, i, from, bend * dynamics.of_states[from][j]);
        for (int input = 0; input < L::inputs; ++input) {
          add(player, step, i, L::states + input, bend * dynamics.of_inputs[input][j]);
          add(player, step, L::states + input, i, bend * dynamics.of_inputs[input][j]);
        }
      }
    }
  }

  /// The quadratic penalties and the bends of a step's limits.
  template <class Functions>
  void add_limits([[maybe_unused]] const Functions& functions,
                  [[maybe_unused]] const Sparsities<L>& sparsities, int step,
                  [[maybe_unused]] const Stage& stage,
                  const Array<Scalar, L::rows>& augmentations) {
    const auto& multipliers = adjoint_.multipliers[step];
    bool curved = false;
    for (int row = 0; row < L::rows; ++row) {
      if (multipliers[row] == 0) continue;
      curved = curved || StageLimits<L>::is_general(row);
      Stage normal{};
      adjoint_.problem.limits.add_normal(step, row, 1, normal);
      for (int i = 0; augmentations[row] > 0 && i < L::stage; ++i) {
        for (int j = 0; normal[i] != 0 && j < L::stage; ++j) {
          if (normal[j] != 0)
            add_to_stage(step, row, i, j, augmentations[row] * normal[i] * normal[j]);
        }
      }
    }
    if constexpr (L::limits > 0) {
      if (!curved) return;
      sparsities.constraints.visit_bends(
          functions.constraints(step), stage, [&](int limit, int i, int j, Scalar bend) {
            if (const Scalar multiplier = multipliers[L::first_limit_row + limit]; multiplier != 0)
              add_to_stage(step, L::first_limit_row + limit, i, j, multiplier * bend);
          });
    }
  }

  StageModel<L>& model_;
  const Adjoint<L>& adjoint_;
};

}  // namespace minty::detail
