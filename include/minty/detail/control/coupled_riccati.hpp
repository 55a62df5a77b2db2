// The Riccati recursion of an open-loop game, with one costate for each player, and the passes that
// give the equilibrium's response to added gradients.
#pragma once

#include "minty/detail/control/linearised_recursion.hpp"
#include "minty/detail/control/pushes.hpp"

namespace minty::detail {

template <class L>
class CoupledRiccati {
 public:
  using Scalar = typename L::Scalar;
  using Problem = ControlProblem<L>;
  using Moves = typename Problem::Moves;

  /// A minor of order 2, scaled to a diagonal of 1, that is negative by more is not so by rounding.
  static constexpr Scalar sure_minor = Scalar{1} / 8;

  /// Sets the feedback. False if the game from some step on has no unique equilibrium.
  MINTY_DETAIL_OUTLINE bool run(Problem& problem) {
    if constexpr (Problem::is_linearised) {
      LinearisedRecursion<L> recursion;
      for (int k = L::horizon - 1; k >= 0; --k) {
        if (!recursion.step_back(problem, k, step_[k].answer, step_[k].effect)) return false;
      }
      return true;
    } else {
      return run_by_columns(problem);
    }
  }

  /// change = the moves that balance `gradients`, which push on the stages up to step `last`. With
  /// `with_costs` the players' gradients in the plan push too, and that is Newton's step.
  MINTY_DETAIL_HOT void respond(const Problem& problem, Pushes<L>& gradients, int last,
                                bool with_costs, Moves& change) const {
    for (int j = last < 0 ? 0 : L::moves_up_to(last); j < L::variables; ++j) change[j] = 0;
    Costate costate = zeros<Scalar, of_inputs + L::inputs>();
    for (int k = last; k >= 0; --k) {
      const Input pull = pull_at(problem, k, gradients, with_costs, costate);
      if (k >= L::free_steps) continue;
      Input move;
      inline_dots(move.data, step_[k].answer, pull);
      store(&change[k * L::inputs], move);
      auto carried = load<carried_size>(costate.data);
      inline_combine(carried, step_[k].effect, move.data);
      store(costate.data, carried);
    }
  }

  /// The same pushes as each player's gradient in its own free inputs, with no feedback.
  static void find_gradient(const Problem& problem, Pushes<L>& gradients, bool with_costs,
                            Scalar* in_inputs) {
    Costate costate{};
    for (int k = L::horizon - 1; k >= 0; --k) {
      const Input pull = pull_at(problem, k, gradients, with_costs, costate);
      if (k < L::free_steps) store(in_inputs + k * L::inputs, pull);
    }
  }

  /// The transpose of respond: the change of normal . moves for a unit gradient on each entry of
  /// each stage up to step `last`.
  MINTY_DETAIL_HOT void sense(const Problem& problem, const Moves& normal, int last,
                              Pushes<L>& sensitivity) const {
    sensitivity.clear(-1);
    Costate share = zeros<Scalar, of_inputs + L::inputs>();
    for (int k = 0; k <= last; ++k) {
      if (k < L::free_steps) {
        Input weight;
        inline_dots(weight.data, step_[k].effect, load<carried_size>(share.data));
        inline_add_scaled(weight, Scalar{1}, &normal[k * L::inputs]);
        Input pull = zeros<Scalar, L::inputs>();
        inline_combine(pull, step_[k].answer, weight.data);
        store(&share[of_inputs], pull);
      }
      const auto& dynamics = problem.model.dynamics[k];
      State total = zeros<Scalar, L::states>();
      for (int i = 0; i < L::players; ++i) {
        State next = zeros<Scalar, L::states>();
        inline_combine(next, dynamics.of_states, &share[i * L::states]);
        for (int j = first_input[i]; j < first_input[i + 1]; ++j) {
          inline_add_scaled(next, share[of_inputs + j], dynamics.of_inputs[j].data);
        }
        store(&share[i * L::states], next);
        inline_add_scaled(total, Scalar{1}, next.data);
      }
      store(sensitivity.shared[k + 1].data, total);
      store(&sensitivity.shared[k + 1][L::states], load<L::inputs>(&share[of_inputs]));
      sensitivity.visit_owned(
          problem, k, [&](Scalar& sum, int entry, Scalar weight) { sum += weight * share[entry]; });
    }
  }

  /// About the root of a limit's response to its own multiplier, from each step's curvature alone.
  MINTY_DETAIL_HOT Scalar length_of(const Moves& normal) const {
    Scalar sum = 0;
    for (int k = 0; k < L::free_steps; ++k) {
      for (int j = 0; j < L::inputs; ++j) {
        const Scalar entry = normal[k * L::inputs + j];
        sum += magnitude(step_[k].answer[j][j]) * entry * entry;
      }
    }
    return root(sum);
  }

  /// About the most that a unit of any player's cost moves each input.
  typename L::Input input_compliance() const {
    Input largest{};
    for (int k = 0; k < L::free_steps; ++k) {
      const auto& answer = step_[k].answer;
      for (int i = 0; i < L::inputs; ++i) {
        const Scalar pull = 1 / root(larger(magnitude(answer[i][i]), 1 / huge<Scalar>));
        for (int j = 0; j < L::inputs; ++j)
          largest[j] = larger(largest[j], pull * magnitude(answer[j][i]));
      }
    }
    return largest;
  }

  /// Whether a step's response to its own pulls proves that the game is not monotone.
  MINTY_DETAIL_OUTLINE bool has_indefinite_step() const {
    bool shows = false;
    for (int k = 0; k < L::free_steps; ++k) {
      const auto& answer = step_[k].answer;
      for (int i = 0; i < L::inputs; ++i) {
        for (int j = 0; j < i; ++j) {
          const Scalar mean = (answer[i][j] + answer[j][i]) / 2;
          shows = shows || answer[i][i] > 0 || answer[j][j] > 0 ||
                  (mean / answer[i][i]) * (mean / answer[j][j]) > 1 + sure_minor;
        }
      }
    }
    return shows;
  }

 private:
  friend struct TableReader;

  using Stage = typename L::Stage;
  using State = typename L::State;
  using Input = typename L::Input;

  /// Each player's gradient in the states, and then in its own inputs.
  static constexpr int of_inputs = L::players * L::states;
  using Costate = Array<Scalar, of_inputs + L::inputs>;
  static constexpr int carried_size = of_inputs + L::memory - L::states;
  /// The costate for each entry of a stage that is remembered.
  using Value = Array<Costate, L::memory>;

  static constexpr Array<int, L::players + 1> first_input = [] {
    Array<int, L::players + 1> first{};
    for (int i = 0; i <= L::players; ++i) first[i] = L::first_input(i);
    return first;
  }();

  struct StepData {
    typename L::InputSquare answer;                 // the move for a pull on the inputs, by rows
    Lines<Scalar, L::inputs, carried_size> effect;  // of each move on the costate before
  };

  MINTY_DETAIL_ONCE bool run_by_columns(Problem& problem) {
    Value value{};
    for (int k = L::horizon - 1; k >= 0; --k) {
      for (int player = 0; player < L::players; ++player) {
        typename L::StateSquare weight{};
        problem.add_state_weight(player, k, weight);
        for (int j = 0; j < L::states; ++j) {
          loop_add_scaled(&value[j][player * L::states], Scalar{1}, weight[j].data, L::states);
        }
      }
      typename L::InputSquare input_weight;
      problem.get_input_weight(k, input_weight);
      if (k < L::free_steps && !find_gain(problem, k, value, input_weight)) return false;
      Value earlier;
      for (int j = 0; j < L::memory; ++j) {
        Stage closed;
        closed_loop_column(problem, k, j, closed);
        follow_through(problem, k, value, input_weight, j, closed, earlier[j]);
      }
      value = earlier;
    }
    return true;
  }

  EIGEN_ALWAYS_INLINE static Input pull_at(const Problem& problem, int step, Pushes<L>& gradients,
                                           bool with_costs, Costate& costate) {
    Stage& added = gradients.shared[step + 1];
    gradients.visit_owned(problem, step, [&](Scalar multiplier, int entry, Scalar weight) {
      costate[entry] += multiplier * weight;
    });
    if (with_costs) {
      problem.add_input_gradient(step, added, gradients.shared[step]);
      for (int i = 0; i < L::players; ++i)
        problem.add_state_gradient(i, step, &costate[i * L::states]);
    }
    Input pull;
    step_back(problem, step, added, costate, pull);
    return pull;
  }

  /// Adds a gradient that all players share, and carries the costate to the stage before. `pull` is
  /// what is left on the step's inputs; where they are held, it is carried too.
  MINTY_DETAIL_HOT static void step_back(const Problem& problem, int step, const Stage& added,
                                         Costate& costate, Input& pull) {
    const auto& dynamics = problem.model.dynamics[step];
    for (int i = 0; i < L::players; ++i) {
      State later = load<L::states>(&costate[i * L::states]);
      inline_add_scaled(later, Scalar{1}, added.data);
      for (int j = first_input[i]; j < first_input[i + 1]; ++j) {
        pull[j] = inline_dot(later, dynamics.of_inputs[j].data) + costate[of_inputs + j] +
                  added[L::states + j];
        costate[of_inputs + j] = step < L::free_steps ? 0 : pull[j];
      }
      inline_dots(&costate[i * L::states], dynamics.of_states, later);
    }
  }

  /// The costate before a step, and the pull on its inputs, when entry `from` of the stage before
  /// is 1, or none is, and `stage` follows.
  MINTY_DETAIL_OUTLINE static Input follow_through(const Problem& problem, int step,
                                                   const Value& value,
                                                   const typename L::InputSquare& input_weight,
                                                   int from, const Stage& stage, Costate& costate) {
    costate = {};
    for (int j = 0; j < L::memory; ++j)
      loop_add_scaled(costate.data, stage[j], value[j].data, of_inputs + L::inputs);
    Stage unit{};
    if (from >= 0) unit[from] = 1;
    Input rate{};
    problem.model.add_rate_gradient(step, unit, stage, rate.data);
    Stage added{};
    store(&added[L::states], rate);
    const Input origin{};
    add_weighted_error(&added[L::states], input_weight, &stage[L::states], origin.data);
    Input pull;
    step_back(problem, step, added, costate, pull);
    for (int j = 0; j < L::inputs; ++j) costate[of_inputs + j] -= rate[j];
    return pull;
  }

  bool find_gain(Problem& problem, int step, const Value& value,
                 const typename L::InputSquare& input_weight) {
    StepData& data = step_[step];
    Stage stage;
    Costate costate;
    for (int j = 0; j < L::inputs; ++j) {
      input_column(problem, step, j, stage);
      const Input pull = follow_through(problem, step, value, input_weight, -1, stage, costate);
      for (int i = 0; i < L::inputs; ++i) data.answer[i][j] = -pull[i];
      std::memcpy(data.effect[j].data, costate.data, sizeof data.effect[j]);
    }
    if (!invert(data.answer)) return false;
    auto& gain = problem.feedback.gain[step].rows;
    gain = {};
    for (int j = 0; j < L::memory; ++j) {
      closed_loop_column(problem, step, j, stage);  // still open, as this entry's gain is zero
      const Input pull = follow_through(problem, step, value, input_weight, j, stage, costate);
      for (int i = 0; i < L::inputs; ++i)
        gain[i][j] = loop_dot(data.answer[i].data, pull.data, L::inputs);
    }
    return all_finite(gain);
  }

  Tabled<L, Table::response, Array<StepData, L::free_steps>> step_;
};

}  // namespace minty::detail
