// The dynamics, weights and references of a controller.
#pragma once

#include "minty/detail/control/layout.hpp"

namespace minty::detail {

/// gradient += weight (value - wanted), for a symmetric weight.
template <class Scalar, int N>
MINTY_DETAIL_HOT void add_weighted_error(Scalar* gradient, const Lines<Scalar, N, N>& weight,
                                         const Scalar* value, const Scalar* wanted) {
  Array<Scalar, N> sum = load<N>(gradient);
  for (int j = 0; j < N; ++j) {
    inline_add_scaled(sum, value[j] - wanted[j], weight[j].data);
  }
  store(gradient, sum);
}

/// Writes the symmetric part of a weight, from row and column `first` on.
/// Returns whether any entry off the diagonal is not zero.
template <class Square, class Target>
MINTY_DETAIL_OUTLINE bool symmetrise(const Square& given, int first, Target& target) {
  bool crossed = false;
  for (int i = 0; i < Square::RowsAtCompileTime; ++i) {
    for (int j = 0; j < Square::RowsAtCompileTime; ++j) {
      target[first + i][first + j] = (given(i, j) + given(j, i)) / 2;
      crossed = crossed || (i != j && given(i, j) != 0);
    }
  }
  return crossed;
}

/// What the recursion of a linearised game must make sure of.
enum class Checks : std::uint8_t {
  none,
  convex,  // each player's cost, in its own inputs
  stable,  // and that no move of several together would run away
};

template <class L>
struct StageModel {
  using Scalar = typename L::Scalar;
  using State = typename L::State;
  using Input = typename L::Input;
  using StateSquare = typename L::StateSquare;
  using InputSquare = typename L::InputSquare;

  /// By columns.
  struct Dynamics {
    StateSquare of_states;
    Lines<Scalar, L::inputs, L::states> of_inputs;
  };

  static constexpr bool is_linearised = L::template has<Linearised>;
  static constexpr bool has_terminal_inputs = L::template has<TerminalInputs>;
  /// A line for each input of a step, on the states before it.
  using Coupling = Lines<Scalar, L::inputs, L::states>;

  struct Player {
    IfNamed<!L::is_precomputed, ByStep<StateSquare, L::model_steps>> weight;
    IfNamed<!L::is_precomputed, StateSquare> terminal;
    ByStep<State, L::reference_steps> reference;
    ByStep<bool, L::model_steps> has_weights;
    bool has_terminal;
    IfNamed<is_linearised, ByStep<Coupling, L::model_steps>> coupling;
  };

  const StateSquare& state_weight(int who, int step) const {
    if constexpr (L::is_precomputed) {
      using Weights = Array<ByStep<StateSquare, L::model_steps>, L::players>;
      return step == L::horizon - 1
                 ? Tabled<L, Table::terminal, Array<StateSquare, L::players>>{}[who]
                 : Tabled<L, Table::state_weight, Weights>{}[who][step];
    } else {
      const Player& one = player[who];
      return one.has_terminal && step == L::horizon - 1 ? one.terminal : one.weight[step];
    }
  }

  /// Whether every step has finite dynamics and weights.
  MINTY_DETAIL_OUTLINE bool is_complete() const {
    bool sound = true;
    for (int k = 0; k < L::model_steps; ++k) {
      sound = sound && has_dynamics[k] && all_finite(dynamics[k].of_states) &&
              all_finite(dynamics[k].of_inputs) && all_finite(input_weight[k]);
      if constexpr (L::template has<RateWeights>) sound = sound && all_finite(rate_weight[k]);
      for (const Player& one : player.data) {
        sound = sound && one.has_weights[k] && all_finite(one.weight[k]) &&
                (k > 0 || all_finite(one.terminal));
      }
    }
    if constexpr (has_terminal_inputs) {
      for (int j = 0; j < L::inputs; ++j) sound = sound && all_finite(terminal_inputs[j]);
    }
    return sound;
  }

  bool has_full_weights() const {
    if constexpr (L::is_precomputed) return L::Tables::has_cross_weights;
    return has_cross_weights;
  }

  /// gradient += a player's gradient in the states of a stage.
  EIGEN_ALWAYS_INLINE void add_state_gradient(int who, int step, const Scalar* x,
                                              Scalar* gradient) const {
    const StateSquare& weight = state_weight(who, step);
    const State& wanted = player[who].reference[step];
    if constexpr (is_linearised)
      return loop_add_scaled(gradient, Scalar{1}, wanted.data, L::states);
    if (has_full_weights() || step == L::horizon - 1)
      return add_weighted_error(gradient, weight, x, wanted.data);
    const auto add = [&](int i) { gradient[i] += weight[i][i] * (x[i] - wanted[i]); };
    if constexpr (L::template has<Preview>) {  // then this is likely to run at every tick
      MINTY_DETAIL_UNROLL
      for (int i = 0; i < L::states; ++i) add(i);
    } else {
      for (int i = 0; i < L::states; ++i) add(i);
    }
  }

  /// gradient += what the terminal weight's lines for the inputs add, in the whole last stage.
  void add_terminal_input_gradient(const typename L::Stage& last, Scalar* gradient) const {
    typename L::Stage error = last;
    loop_add_scaled(error.data, Scalar{-1}, player[0].reference[L::horizon - 1].data, L::states);
    loop_add_scaled(&error[L::states], Scalar{-1}, input_reference[L::horizon - 1].data, L::inputs);
    for (int j = 0; j < L::inputs; ++j) {
      loop_add_scaled(gradient, error[L::states + j], terminal_inputs[j].data, L::states);
      gradient[L::states + j] += loop_dot(terminal_inputs[j].data, error.data, L::stage);
    }
  }

  void add_terminal_input_weight(Lines<Scalar, L::stage, L::stage>& weight) const {
    for (int j = 0; j < L::inputs; ++j) {
      for (int i = 0; i < L::stage; ++i) weight[L::states + j][i] += terminal_inputs[j][i];
      for (int i = 0; i < L::states; ++i) weight[i][L::states + j] += terminal_inputs[j][i];
    }
  }

  /// gradient += each player's gradient in its own inputs, without the rates'.
  void add_input_gradient(int step, const Scalar* u, Scalar* gradient) const {
    if constexpr (is_linearised)
      return loop_add_scaled(gradient, Scalar{1}, input_reference[step].data, L::inputs);
    add_weighted_error(gradient, input_weight[step], u, input_reference[step].data);
  }

  /// gradient += the gradient in the change from one stage's inputs to the next's.
  void add_rate_gradient(int step, const typename L::Stage& from, const typename L::Stage& to,
                         Scalar* gradient) const {
    if constexpr (L::template has<RateWeights>) {
      add_weighted_error(gradient, rate_weight[step], &to[L::states], &from[L::states]);
    }
  }

  using InputWeights = ByStep<InputSquare, L::model_steps>;  // block diagonal

  Tabled<L, Table::dynamics, ByStep<Dynamics, L::model_steps>> dynamics;
  Tabled<L, Table::input_weight, InputWeights> input_weight;
  IfNamed<L::template has<RateWeights>, Tabled<L, Table::rate_weight, InputWeights>> rate_weight;
  ByStep<Input, L::reference_steps> input_reference;
  IfNamed<L::template has<Disturbance>, ByStep<State, L::reference_steps>> disturbance;
  Array<Player, L::players> player;
  ByStep<bool, L::model_steps> has_dynamics;
  bool has_cross_weights;  // some Q has not been diagonal
  IfNamed<is_linearised, Checks> checks;
  IfNamed<has_terminal_inputs,
          Tabled<L, Table::terminal_inputs, Lines<Scalar, L::inputs, L::stage>>>
      terminal_inputs;
};

/// While it exists, a model has no references and no disturbance.
template <class L>
class ReferencesAside {
  using Model = StageModel<L>;

 public:
  explicit ReferencesAside(Model& model) : model_(model) { exchange(); }
  ReferencesAside(const ReferencesAside&) = delete;
  ReferencesAside& operator=(const ReferencesAside&) = delete;
  ~ReferencesAside() { exchange(); }

 private:
  MINTY_DETAIL_OUTLINE void exchange() {
    std::swap(model_.input_reference, input_reference_);
    std::swap(model_.disturbance, disturbance_);
    for (int i = 0; i < L::players; ++i) std::swap(model_.player[i].reference, reference_[i]);
  }

  Model& model_;
  decltype(Model::input_reference) input_reference_{};
  decltype(Model::disturbance) disturbance_{};
  Array<decltype(Model::Player::reference), L::players> reference_{};
};

}  // namespace minty::detail
