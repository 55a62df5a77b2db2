// The plain Riccati recursion of one player, in Joseph's form, and Newton's step by its factors.
#pragma once

#include "minty/detail/control/control_problem.hpp"

namespace minty::detail {

/// The stage that follows when one entry of the last is 1 and the rest are 0, under a step's gain.
template <class L>
MINTY_DETAIL_OUTLINE void closed_loop_column(const ControlProblem<L>& problem, int step, int entry,
                                             typename L::Stage& column) {
  const auto& dynamics = problem.model.dynamics[step];
  for (int i = 0; i < L::states; ++i)
    column[i] = entry < L::states ? dynamics.of_states[entry][i] : 0;
  for (int j = 0; j < L::inputs; ++j) {
    column[L::states + j] = L::is_free(step)
                                ? problem.feedback.gain[L::own_block(step)].rows[j][entry]
                                : (entry == L::states + j ? 1 : 0);
  }
  for (int j = 0; j < L::inputs; ++j)
    loop_add_scaled(column.data, column[L::states + j], dynamics.of_inputs[j].data, L::states);
}

/// The stage that follows from one input alone.
template <class L>
void input_column(const ControlProblem<L>& problem, int step, int input,
                  typename L::Stage& column) {
  column = {};
  loop_add_scaled(column.data, typename L::Scalar{1},
                  problem.model.dynamics[step].of_inputs[input].data, L::states);
  column[L::states + input] = 1;
}

/// A clamped input gets no feedback, and is its own move times a power of two, which is exact.
template <class L, class Pull>
void part_clamped(const ControlProblem<L>& problem, int step, typename L::InputSquare& curvature,
                  Pull& pull) {
  for (int i = 0; i < L::inputs; ++i) {
    if (!problem.is_clamped(step, i)) continue;
    const auto stiffness = power_of_two_below(root(curvature[i][i]));
    for (int j = 0; j < L::inputs; ++j) curvature[i][j] = curvature[j][i] = 0;
    curvature[i][i] = stiffness * stiffness;
    set_zero(pull[i]);
  }
}

template <class L>
class Riccati {
 public:
  using Scalar = typename L::Scalar;

  /// Sets the feedback that is best for a player while the others' inputs are zero. Fails if its
  /// cost is not strictly convex in its own, or overflows.
  MINTY_DETAIL_OUTLINE static Status run(ControlProblem<L>& problem, int player) {
    Riccati recursion;
    recursion.value_ = {};
    for (int k = L::horizon - 1; k >= 0; --k) {
      problem.add_state_weight(player, k, recursion.value_);
      problem.get_input_weight(k, recursion.input_weight_);
      if (!all_finite(recursion.value_)) return Status::no_riccati_solution;
      if (L::is_free(k) && !recursion.find_gain(problem, player, k)) return Status::not_convex;
      if (k > 0) recursion.step_back(problem, player, k);
    }
    return ok;
  }

  /// The change of moves that takes the plan to the least cost with no limits.
  MINTY_DETAIL_HOT static void find_newton_step(const ControlProblem<L>& problem, Scalar* change) {
    Stage gradient{};
    Stage before{};
    for (int k = L::horizon - 1; k >= 0; --k) {
      problem.add_state_gradient(0, k, gradient.data);
      problem.add_input_gradient(k, gradient, before);
      problem.step_back(k, gradient, before, change);
    }
    for (int j = 0; j < L::variables; ++j) change[j] = -change[j];
  }

  /// Takes that step from the goal, with the plan's start, and returns it.
  MINTY_DETAIL_OUTLINE static typename ControlProblem<L>::Moves improve_goal(
      ControlProblem<L>& problem) {
    problem.roll_out(problem.goal.data);
    typename ControlProblem<L>::Moves step;
    find_newton_step(problem, step.data);
    loop_add_scaled(problem.goal.data, Scalar{1}, step.data, L::variables);
    return step;
  }

 private:
  using Stage = typename L::Stage;
  using Input = typename L::Input;

  /// The gradient of the cost from a stage on, apart from the rate that leads into it.
  MINTY_DETAIL_OUTLINE void weigh(const Stage& stage, Stage& gradient) const {
    gradient = {};
    const Stage origin{};
    add_weighted_error(gradient.data, value_, stage.data, origin.data);
    add_weighted_error(&gradient[L::states], input_weight_, &stage[L::states], origin.data);
  }

  MINTY_DETAIL_OUTLINE bool find_gain(ControlProblem<L>& problem, int player, int step) {
    typename L::InputSquare curvature{};
    Lines<Scalar, L::inputs, L::memory> pull{};  // of the last stage on each input
    for (int i = 0; i < L::inputs; ++i) {
      if (L::players > 1 && (i < L::first_input(player) || i >= L::first_input(player + 1))) {
        curvature[i][i] = 1;
        continue;
      }
      Stage gradient;
      input_column(problem, step, i, closed_[i]);
      weigh(closed_[i], gradient);
      for (int j = 0; j < L::states; ++j)
        pull[i][j] =
            loop_dot(problem.model.dynamics[step].of_states[j].data, gradient.data, L::states);
      if constexpr (ControlProblem<L>::is_linearised)
        inline_add_scaled(pull[i], Scalar{1}, problem.model.player[player].coupling[step][i].data);
      for (int j = L::players > 1 ? L::first_input(player) : 0; j <= i; ++j) {
        curvature[i][j] = loop_dot(closed_[j].data, gradient.data, L::stage);
      }
      if constexpr (L::template has<RateWeights>) {
        for (int j = 0; j < L::inputs; ++j) {
          curvature[i][j] += problem.model.rate_weight[step][i][j];
          pull[i][L::states + j] = -problem.model.rate_weight[step][i][j];
        }
      }
    }
    if (problem.has_clamps()) part_clamped(problem, step, curvature, pull);
    if (!invert_root(curvature)) return false;
    auto& gain = problem.feedback.gain[L::own_block(step)];
    gain.rows = {};
    for (int i = 0; i < L::inputs; ++i) {  // K = -S^T S pull
      Array<Scalar, L::memory> shaped{};
      for (int j = 0; j <= i; ++j)
        loop_add_scaled(shaped.data, curvature[i][j], pull[j].data, L::memory);
      for (int j = 0; j <= i; ++j)
        loop_add_scaled(gain.rows[j].data, -curvature[i][j], shaped.data, L::memory);
    }
    if constexpr (L::players == 1) gain.shaping = curvature;
    return true;
  }

  /// The value becomes the cost of the closed loop: a sum of squares, so that nothing cancels.
  MINTY_DETAIL_OUTLINE void step_back(const ControlProblem<L>& problem, [[maybe_unused]] int player,
                                      int step) {
    Lines<Scalar, L::memory, L::memory> earlier;
    for (int i = 0; i < L::memory; ++i) {
      Stage gradient;
      closed_loop_column(problem, step, i, closed_[i]);
      weigh(closed_[i], gradient);
      Input rate{};
      if constexpr (L::template has<RateWeights>) {
        Stage unit{};
        unit[i] = 1;
        problem.model.add_rate_gradient(step, unit, closed_[i], rate.data);
      }
      for (int j = 0; j <= i; ++j) {
        Scalar entry = loop_dot(closed_[j].data, gradient.data, L::stage);
        for (int input = 0; L::template has<RateWeights> && input < L::inputs; ++input) {
          entry += rate[input] * (closed_[j][L::states + input] - (j == L::states + input ? 1 : 0));
        }
        if constexpr (ControlProblem<L>::is_linearised) {
          const auto& coupling = problem.model.player[player].coupling[step];
          for (int input = 0; input < L::inputs; ++input) {
            entry += closed_[i][L::states + input] * coupling[input][j] +
                     closed_[j][L::states + input] * coupling[input][i];
          }
        }
        earlier[i][j] = earlier[j][i] = entry;
      }
    }
    value_ = earlier;
  }

  Lines<Scalar, L::memory, L::memory> value_;
  typename L::InputSquare input_weight_;
  Array<Stage, larger(L::memory, L::inputs)> closed_;
};

}  // namespace minty::detail
