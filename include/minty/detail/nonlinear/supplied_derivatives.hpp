// The derivatives that a model supplies, in place of those by duals. The model numbers its own
// states, inputs and final time in turn, and this moves them to their entries of the extended
// stage.
#pragma once

#include "minty/detail/nonlinear/extended_model.hpp"

namespace minty::detail {

/// Calls a model's member, if it has one that takes these arguments.
#define MINTY_DETAIL_CALLER(Caller, member)                                  \
  struct Caller {                                                            \
    template <class Model, class... Arguments>                               \
    auto operator()(const Model& model, const Arguments&... arguments) const \
        -> decltype(model.member(arguments...)) {                            \
      return model.member(arguments...);                                     \
    }                                                                        \
  }
MINTY_DETAIL_CALLER(DynamicsJacobian, dynamics_jacobian);
MINTY_DETAIL_CALLER(DynamicsHessian, dynamics_hessian);
MINTY_DETAIL_CALLER(CostGradient, cost_gradient);
MINTY_DETAIL_CALLER(CostHessian, cost_hessian);
MINTY_DETAIL_CALLER(TerminalCostGradient, terminal_cost_gradient);
MINTY_DETAIL_CALLER(TerminalCostHessian, terminal_cost_hessian);
MINTY_DETAIL_CALLER(ConstraintsJacobian, constraints_jacobian);
MINTY_DETAIL_CALLER(ConstraintsHessian, constraints_hessian);
#undef MINTY_DETAIL_CALLER

/// Unless a model says so, members of those names are its own affair.
template <class Model, class = void>
inline constexpr bool says_it_supplies = false;
template <class Model>
inline constexpr bool says_it_supplies<Model, std::enable_if_t<Model::supplies_derivatives>> = true;

/// Which of them a model has.
template <class E, class Given>
struct Supplies {
  using Model = IfNamed<says_it_supplies<Given>, Given>;
  using Scalar = typename E::Own::Scalar;
  using X = Vector<Scalar, E::Own::states>;
  using U = Vector<Scalar, E::Own::inputs>;
  struct AnyPut {
    template <class... Entry>
    void operator()(const Entry&... /*entry*/) const {}
  };

  template <class Caller, class... Player>
  static constexpr bool has =
      E::frees_time ? std::is_invocable_v<Caller, Model, Player..., X, U, int, Scalar, AnyPut>
                    : std::is_invocable_v<Caller, Model, Player..., X, U, int, AnyPut>;

  template <class OfStage, class OfTerminal>
  static constexpr bool has_for_costs() {
    constexpr bool of_terminal = std::is_invocable_v<OfTerminal, Model, int, X, AnyPut>;
    static_assert(!has_terminal_cost<Model, X> || has<OfStage, int> == of_terminal,
                  "minty: supply a derivative of both cost and terminal_cost, or of neither");
    return has<OfStage, int>;
  }

  static constexpr bool cost_gradient = has_for_costs<CostGradient, TerminalCostGradient>();
  static constexpr bool cost_hessian = has_for_costs<CostHessian, TerminalCostHessian>();
  static constexpr bool any = cost_gradient || cost_hessian || has<DynamicsJacobian> ||
                              has<DynamicsHessian> || has<ConstraintsJacobian> ||
                              has<ConstraintsHessian>;
};

/// The `plain` StageFunctions, each with what the model supplies for it.
template <class E, class Model, class Plain>
struct SuppliedFunctions {
  using L = typename E::Type;
  using Own = typename E::Own;
  using Scalar = typename L::Scalar;
  using Stage = typename L::Stage;
  using Has = Supplies<E, Model>;

  auto dynamics(int step) const {
    return with_derivatives<Has::template has<DynamicsJacobian>,
                            Has::template has<DynamicsHessian>>(
        plain.dynamics(step),
        [this, step](const Stage& point, const auto& put) {
          for (int j = 0; E::weighs_rates && j < Own::inputs; ++j)
            put(E::first_last_input + j, L::states + j, Scalar{1});
          if (E::frees_time) put(E::time_state, time_entry(step == 0), Scalar{1});
          return this->template call<DynamicsJacobian, Own::states>(point, step, step == 0, put);
        },
        [this, step](const Stage& point, const auto& put) {
          this->template call<DynamicsHessian, Own::states>(point, step, step == 0, put);
        });
  }

  auto cost(int player, int step) const {
    return with_derivatives<Has::cost_gradient, Has::cost_hessian>(
        plain.cost(player, step),
        [this, player, step](const Stage& point, const auto& put) {
          visit_added_squares(player, step, [&](int i, int j, Scalar bend) {
            put(0, i, bend * point[j]);
            if (i != j) put(0, j, bend * point[i]);
          });
          // A cost can be undefined where its slope is not.
          return this->template call_for_cost<CostGradient, TerminalCostGradient>(player, point,
                                                                                  step, put) &&
                 is_finite(value_at<L>(plain.cost(player, step), point)[0]);
        },
        [this, player, step](const Stage& point, const auto& put) {
          visit_added_squares(player, step, [&](int i, int j, Scalar bend) { put(0, i, j, bend); });
          this->template call_for_cost<CostHessian, TerminalCostHessian>(player, point, step, put);
        });
  }

  auto constraints(int step) const {
    return with_derivatives<Has::template has<ConstraintsJacobian>,
                            Has::template has<ConstraintsHessian>>(
        plain.constraints(step),
        [this, step](const Stage& point, const auto& put) {
          return this->template call<ConstraintsJacobian, L::limits>(point, step, false, put);
        },
        [this, step](const Stage& point, const auto& put) {
          this->template call<ConstraintsHessian, L::limits>(point, step, false, put);
        });
  }

  Plain plain;
  const Model& model;
  const typename E::RateWeight& rate_weight;
  Scalar tick_share;

 private:
  /// Only the measured state lacks the final time.
  static constexpr int time_entry(bool is_measured) {
    return is_measured ? L::stage - 1 : E::time_state;
  }

  /// Passes on an output's derivative in one variable or two, unless there is no such entry.
  template <int Outputs, class Put>
  struct Placing {
    void operator()(int output, int j, Scalar value) const {
      if (exists(output, j)) put(output, entry_of(j), value);
    }
    void operator()(int output, int i, int j, Scalar value) const {
      if (exists(output, i) && exists(output, j)) put(output, entry_of(i), entry_of(j), value);
    }

    bool exists(int output, int j) const {
      const bool is_sound =
          is_within(output, 0, Outputs) && is_within(j, 0, Own::stage + (E::frees_time ? 1 : 0));
      all_exist = all_exist && is_sound;
      return is_sound;
    }
    int entry_of(int j) const {
      if (j == Own::stage) return time_entry(is_measured);
      return j < Own::states ? j : j - Own::states + L::states;
    }

    const Put& put;
    bool is_measured;
    mutable bool all_exist = true;
  };

  template <class Caller, class Put, class... Player>
  void invoke(const Stage& point, int step, [[maybe_unused]] bool is_measured, const Put& put,
              Player... player) const {
    const typename Has::X x(point.data);
    const typename Has::U u(&point[L::states]);
    if constexpr (E::frees_time) {
      Caller{}(model, player..., x, u, step, point[time_entry(is_measured)], put);
    } else {
      Caller{}(model, player..., x, u, step, put);
    }
  }

  /// False if the model named an entry that does not exist.
  template <class Caller, int Outputs, class Put>
  bool call(const Stage& point, int step, bool is_measured, const Put& put) const {
    const Placing<Outputs, Put> placing{put, is_measured};
    invoke<Caller>(point, step, is_measured, placing);
    return placing.all_exist;
  }

  template <class OfStage, class OfTerminal, class Put>
  bool call_for_cost(int player, const Stage& point, int step, const Put& put) const {
    const Placing<1, Put> placing{put, step == 0};
    const auto of_cost = [&placing](auto... entry) { placing(0, entry...); };
    if (step < L::horizon) {
      invoke<OfStage>(point, step, step == 0, of_cost, player);
    } else if constexpr (has_terminal_cost<Model, typename Has::X>) {
      OfTerminal{}(model, player, typename Has::X(point.data), of_cost);
    }
    return placing.all_exist;
  }

  /// The Hessian of what ExtendedModel adds to a cost, which is a quadratic form. Each pair of
  /// entries comes once.
  template <class Visit>
  void visit_added_squares([[maybe_unused]] int player, int step, const Visit& visit) const {
    if (step == L::horizon) return;
    if (E::frees_time && step > 0) visit(L::stage - 1, L::stage - 1, Scalar{2});
    if constexpr (E::weighs_rates) {
      for (int i = Own::first_input(player); i < Own::first_input(player + 1); ++i) {
        for (int j = Own::first_input(player); j < Own::first_input(player + 1); ++j) {
          const Scalar weight = rate_weight[step][i][j] / (step == 0 ? tick_share : 1);
          visit(L::states + i, E::first_last_input + j, -weight);
          if (j < i) continue;
          visit(L::states + i, L::states + j, weight);
          visit(E::first_last_input + i, E::first_last_input + j, weight);
        }
      }
    }
  }
};

}  // namespace minty::detail
