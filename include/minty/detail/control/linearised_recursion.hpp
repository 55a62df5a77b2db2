// One step of the Riccati recursion of one player or several, for a linearisation. That is
// factorised at every tick, has no rates, and has mostly zeros in A and B, so it goes by whole
// lines and skips them.
#pragma once

#include "minty/detail/control/riccati.hpp"

namespace minty::detail {

/// Whether the pivots, in the order as it stands, are all negative. For a symmetric matrix that is
/// whether it is negative definite.
template <class Scalar, int N>
bool has_negative_pivots(Lines<Scalar, N, N> matrix) {
  for (int j = 0; j < N; ++j) {
    if (!(matrix[j][j] < 0)) return false;
    for (int i = j + 1; i < N; ++i) add_scaled(matrix[i], -matrix[i][j] / matrix[j][j], matrix[j]);
  }
  return true;
}

template <class L>
class LinearisedRecursion {
  using Scalar = typename L::Scalar;
  using Stage = typename L::Stage;
  static constexpr int costates = L::players * L::states;

 public:
  LinearisedRecursion() {
    for (int j = 0; j < L::states; ++j) set_zero(value_[j]);
  }

  /// Of one player. Sets the feedback, as Riccati does.
  MINTY_DETAIL_OUTLINE static Status run(ControlProblem<L>& problem) {
    LinearisedRecursion recursion;
    for (int k = L::horizon - 1; k >= 0; --k) {
      typename L::InputSquare answer;
      Lines<Scalar, L::inputs, costates> effect;
      if (!recursion.step_back(problem, k, answer, effect))
        return all_finite(recursion.value_) ? Status::not_convex : Status::no_riccati_solution;
    }
    return ok;
  }

  /// Sets the step's gain, the `answer` to a pull on its inputs, and the `effect` of each on the
  /// costates before. False if there is no unique equilibrium from there on, or none that is
  /// stable.
  MINTY_DETAIL_HOT bool step_back(ControlProblem<L>& problem, int step,
                                  typename L::InputSquare& answer,
                                  Lines<Scalar, L::inputs, costates>& effect) {
    const StageModel<L>& model = problem.model;
    const auto& dynamics = model.dynamics[step];
    follow_stage(model, step);
    Lines<Scalar, L::inputs, L::states> pull;
    for (int j = 0; j < L::inputs; ++j) {
      const Stage sum = combine(&later_[L::owner_of(j) * L::states], dynamics.of_inputs[j]);
      const auto& coupling = model.player[L::owner_of(j)].coupling[step][j];
      for (int i = 0; i < L::states; ++i) pull[j][i] = sum[i] + coupling[i];
      for (int i = 0; i < L::inputs; ++i)
        answer[j][i] = -sum[L::states + i] - model.input_weight[step][i][j];
    }
    if constexpr (L::players == 1) {
      if (!invert_by_root(problem, step, answer, pull)) return false;
    } else {
      if (model.checks == Checks::stable && !has_negative_pivots(answer)) return false;
      if (!invert(answer)) return false;
    }
    auto& gain = problem.feedback.gain[step].rows;
    bool finite = true;
    for (int j = 0; j < L::inputs; ++j) {
      store(gain[j].data, combine(pull.data, answer[j]));
      finite = finite && all_finite(gain[j]);
    }
    for (int row = 0; row < costates; ++row) {
      const int player = row / L::states;
      const int state = row % L::states;
      const Stage sum = combine(&later_[player * L::states], dynamics.of_states[state]);
      auto closed = load<L::states>(sum.data);
      MINTY_DETAIL_UNROLL
      for (int j = 0; j < L::inputs; ++j) {
        const Scalar entry = effect[j][row] =
            sum[L::states + j] + model.player[player].coupling[step][j][state];
        if (entry != 0) inline_add_scaled(closed, entry, gain[j].data);
      }
      MINTY_DETAIL_UNROLL
      for (int j = 0; j < L::states; ++j) value_[j][row] = closed[j];
    }
    // What rounding leaves unsymmetric would grow as the open loop does.
    MINTY_DETAIL_UNROLL
    for (int i = 1; i < (L::players == 1 ? L::states : 0); ++i) {
      MINTY_DETAIL_UNROLL
      for (int j = 0; j < i; ++j) value_[i][j] = value_[j][i];
    }
    return finite;
  }

 private:
  /// One player's curvature must be positive, and its root shapes the moves.
  EIGEN_ALWAYS_INLINE static bool invert_by_root(ControlProblem<L>& problem, int step,
                                                 typename L::InputSquare& answer,
                                                 Lines<Scalar, L::inputs, L::states>& pull) {
    auto& shaping = problem.feedback.gain[step].shaping;
    for (int i = 0; i < L::inputs; ++i) {
      for (int j = 0; j < L::inputs; ++j) shaping[i][j] = -answer[i][j];
    }
    if (problem.has_clamps()) part_clamped(problem, step, shaping, pull);
    if (!invert_root(shaping)) return false;
    for (int j = 0; j < L::inputs; ++j) {
      auto line = zeros<Scalar, L::inputs>();
      for (int i = j; i < L::inputs; ++i) inline_add_scaled(line, -shaping[i][j], shaping[i].data);
      store(answer[j].data, line);
    }
    return true;
  }

  template <int Length, int Count>
  EIGEN_ALWAYS_INLINE static Array<Scalar, Length> combine(const Array<Scalar, Length>* lines,
                                                           const Array<Scalar, Count>& weights) {
    auto sum = zeros<Scalar, Length>();
    for (int j = 0; j < Count; ++j) {
      if (bits_of(weights[j]) != 0) inline_add_scaled(sum, weights[j], lines[j].data);
    }
    return sum;
  }

  /// Adds the step's weights to the value, and finds the costates that follow from each entry of
  /// x[step] and u[step].
  MINTY_DETAIL_HOT void follow_stage(const StageModel<L>& model, int step) {
    for (int player = 0; player < L::players; ++player) {
      for (int j = 0; j < L::states; ++j) {
        auto sum = load<L::states>(&value_[j][player * L::states]);
        inline_add_scaled(sum, Scalar{1}, model.player[player].weight[step][j].data);
        store(&value_[j][player * L::states], sum);
      }
    }
    const auto& dynamics = model.dynamics[step];
    for (int j = 0; j < L::stage; ++j) {
      const auto column = combine(
          value_.data, j < L::states ? dynamics.of_states[j] : dynamics.of_inputs[j - L::states]);
      MINTY_DETAIL_UNROLL
      for (int row = 0; row < costates; ++row) later_[row][j] = column[row];
    }
  }

  Lines<Scalar, L::states, costates> value_;  // the costates for each state
  Array<Stage, costates> later_;
};

}  // namespace minty::detail
