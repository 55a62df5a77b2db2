// The feedback that the Riccati recursion leaves, and the two passes along the horizon that use it.
//
// A plan is given by its moves v, one for each free input: u[k] = K x[k] + S^T v[k]. The feedback
// keeps both passes stable, however unstable the plant. With one player S^T S is the inverse of the
// curvature in u[k], so that the cost is half the squared distance from the best v. With several, S
// is left out.
#pragma once

#include "minty/detail/control/stage_model.hpp"

namespace minty::detail {

template <class L>
struct Feedback {
  using Scalar = typename L::Scalar;
  using Stage = typename L::Stage;
  using Input = typename L::Input;
  using State = typename L::State;

  struct Gain {
    Lines<Scalar, L::inputs, L::memory> rows;                   // of K
    IfNamed<L::players == 1, typename L::InputSquare> shaping;  // S, lower triangular, by rows
  };

  /// Fills the plan from its entry 0, up to step `last`. `limits`, if given, confine each step's
  /// inputs. A response to moves alone is not `disturbed`.
  template <class Confining>
  MINTY_DETAIL_HOT void roll_out(const StageModel<L>& model, const Scalar* moves,
                                 typename L::Plan& plan, int last, const Confining* limits,
                                 bool disturbed = true) const {
    for (int k = 0; k <= last; ++k) {
      const Stage& from = plan[k];
      Stage& to = plan[k + 1];
      store(&to[L::states], L::is_free(k) ? inputs_at(gain[L::own_block(k)], from, moves)
                                          : load<L::inputs>(&from[L::states]));
      if (limits != nullptr) limits->confine_inputs(k, from, to);
      State next = drift(model, k, disturbed);
      if constexpr (knows_zeros) {
        visit_entries(model, [&](int i, int j, Scalar entry) { next[i] += entry * from[j]; });
      } else {
        inline_combine(next, model.dynamics[k].of_states, from.data);
      }
      inline_combine(next, model.dynamics[k].of_inputs, &to[L::states]);
      store(to.data, next);
      if (!L::has_blocks || L::is_free(k)) moves += L::inputs;
    }
  }

  /// Carries a gradient in the stage of a step to the stage before, and gives that in its moves.
  /// Unless it is `in_states`, it must be zero there.
  MINTY_DETAIL_HOT void step_back(const StageModel<L>& model, int step, Stage& gradient,
                                  Scalar* in_moves, bool in_states = true) const {
    Input pull = zeros<Scalar, L::inputs>();
    if (in_states) {
      const State later = load<L::states>(gradient.data);
      inline_dots(pull.data, model.dynamics[step].of_inputs, later);
      if constexpr (knows_zeros) {
        State sum = zeros<Scalar, L::states>();
        visit_entries(model, [&](int i, int j, Scalar entry) { sum[j] += entry * later[i]; });
        store(gradient.data, sum);
      } else {
        inline_dots(gradient.data, model.dynamics[step].of_states, later);
      }
    }
    MINTY_DETAIL_UNROLL
    for (int j = 0; j < L::inputs; ++j)
      pull[j] += std::exchange(gradient[L::states + j], Scalar{0});
    if (!L::is_free(step)) return store(&gradient[L::states], pull);

    const int block = L::own_block(step);
    Array<Scalar, L::memory> earlier = load<L::memory>(gradient.data);
    inline_combine(earlier, gain[block].rows, pull.data);
    store(gradient.data, earlier);
    in_moves += block * L::inputs;
    MINTY_DETAIL_UNROLL
    for (int i = 0; i < L::inputs; ++i) {
      if constexpr (L::players == 1) {
        Scalar sum = gain[block].shaping[i][0] * pull[0];
        MINTY_DETAIL_UNROLL
        for (int j = 1; j <= i; ++j) sum += gain[block].shaping[i][j] * pull[j];
        in_moves[i] = sum;
      } else {
        in_moves[i] = pull[i];
      }
    }
  }

  /// What a block's moves add to the feedback's inputs.
  Input offset_of(int block, const Scalar* moves) const {
    if constexpr (L::players == 1) {
      Input offset{};
      for (int i = 0; i < L::inputs; ++i)
        loop_add_scaled(offset.data, moves[i], gain[block].shaping[i].data, i + 1);
      return offset;
    }
    return load<L::inputs>(moves);
  }

  /// The reverse.
  void find_move([[maybe_unused]] int block, Input offset, Scalar* moves) const {
    for (int i = L::inputs - 1; i >= 0; --i) {
      moves[i] = offset[i];
      if constexpr (L::players == 1) {
        moves[i] /= gain[block].shaping[i][i];
        loop_add_scaled(offset.data, -moves[i], gain[block].shaping[i].data, i);
      }
    }
  }

  using Gains = Array<Gain, L::free_steps>;
  using TabledGains = Tabled<L, Table::gain, Gains>;

  /// Clamping changes the gains, so then an export works on a copy of its table.
  void copy_table() {
    if constexpr (L::is_precomputed && L::may_clamp) {
      for (int k = 0; k < L::free_steps; ++k) gain[k] = TabledGains{}[k];
    }
  }

  std::conditional_t<L::may_clamp, Gains, TabledGains> gain;

 private:
  /// A constant A is written out, so that its zeros cost nothing. B and K still carry a NaN on.
  static constexpr bool knows_zeros = L::is_precomputed && L::model_steps == 1 && L::states <= 16;

  template <class Visit>
  EIGEN_ALWAYS_INLINE static void visit_entries(const StageModel<L>& model, const Visit& visit) {
    MINTY_DETAIL_UNROLL
    for (int j = 0; j < L::states; ++j) {
      MINTY_DETAIL_UNROLL
      for (int i = 0; i < L::states; ++i) {
        if (const Scalar entry = model.dynamics[0].of_states[j][i]; entry != 0) visit(i, j, entry);
      }
    }
  }

  EIGEN_ALWAYS_INLINE static Input inputs_at(const Gain& own, const Stage& from,
                                             const Scalar* moves) {
    Input inputs;
    inline_dots(inputs.data, own.rows, load<L::memory>(from.data));
    MINTY_DETAIL_UNROLL
    for (int i = 0; i < L::inputs; ++i) {
      if constexpr (L::players == 1) {
        MINTY_DETAIL_UNROLL
        for (int j = 0; j <= i; ++j) inputs[j] += own.shaping[i][j] * moves[i];
      } else {
        inputs[i] += moves[i];
      }
    }
    return inputs;
  }

  EIGEN_ALWAYS_INLINE static State drift(const StageModel<L>& model, int step,
                                         [[maybe_unused]] bool disturbed) {
    if constexpr (L::template has<Disturbance>) {
      if (L::players == 1 || disturbed) return load<L::states>(model.disturbance[step].data);
    }
    return zeros<Scalar, L::states>();
  }
};

}  // namespace minty::detail
