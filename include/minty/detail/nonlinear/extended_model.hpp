// Two features are written as more states, so that the method need not know of them. For weights on
// the rates, the last inputs are states. A free final time is one more input at the first step, and
// a state that carries it from there on.
#pragma once

#include "minty/detail/nonlinear/stage_functions.hpp"

namespace minty::detail {

/// The layout of the linearisations, from the names in a NonlinearController's type.
template <class Scalar, class... Names>
struct Extension {
  using Own = Layout<Scalar, Names...>;
  static constexpr bool weighs_rates = Own::template has<RateWeights>;
  static constexpr bool frees_time = Own::template has<FreeFinalTime>;
  static constexpr int first_last_input = Own::states;
  static constexpr int time_state = first_last_input + (weighs_rates ? Own::inputs : 0);
  static constexpr int states = time_state + (frees_time ? 1 : 0);

  using Type =
      Layout<Scalar, NameIf<frees_time, Inputs<Own::inputs + 1>>, NameIf<frees_time, InputBounds>,
             NameIf<!is_one_of<Names, RateWeights, NonMonotone>, Names>..., States<states>,
             VaryingModel, Preview, Linearised>;

  /// Entry 0 of a plan.
  static typename Type::Stage start(const Vector<Scalar, Own::states>& measured,
                                    const typename Type::Input& last_inputs) {
    auto stage = zeros<Scalar, Type::stage>();
    store(stage.data, load<Own::states>(measured.data()));
    if constexpr (weighs_rates)
      store(&stage[first_last_input], load<Own::inputs>(last_inputs.data));
    if constexpr (Own::has_rates) store(&stage[states], load<Own::inputs>(last_inputs.data));
    return stage;
  }

  /// Block diagonal.
  using RateWeight = IfNamed<weighs_rates, ByStep<typename Own::InputSquare, Own::model_steps>>;
};

template <class E, class Model>
struct ExtendedModel {
  using Own = typename E::Own;
  using Scalar = typename Own::Scalar;

  template <class X, class U>
  X dynamics(const X& x, const U& u, int step) const {
    const Vector<NumberOf<X>, Own::states> own = call(
        [&](const auto&... all) -> Vector<NumberOf<X>, Own::states> {
          return model.dynamics(all...);
        },
        x, u, step, step == 0);
    X next;
    for (int i = 0; i < Own::states; ++i) next[i] = own[i];
    for (int j = 0; E::weighs_rates && j < Own::inputs; ++j) next[E::first_last_input + j] = u[j];
    if constexpr (E::frees_time)
      next[E::time_state] = step == 0 ? u[Own::inputs] : x[E::time_state];
    return next;
  }

  template <class X, class U>
  NumberOf<X> cost(int player, const X& x, const U& u, int step) const {
    NumberOf<X> sum =
        call([&](const auto&... all) -> NumberOf<X> { return model.cost(player, all...); }, x, u,
             step, step == 0);
    if constexpr (E::weighs_rates) sum += rate_cost(player, x, u, step);
    // The later steps have no use for that input, and keep it at 0.
    if (E::frees_time && step > 0) sum += u[u.size() - 1] * u[u.size() - 1];
    return sum;
  }

  template <class X>
  NumberOf<X> terminal_cost([[maybe_unused]] int player, [[maybe_unused]] const X& x) const {
    if constexpr (has_terminal_cost<Model, Vector<Scalar, Own::states>>)
      return model.terminal_cost(player, head<Own::states>(x));
    return 0;
  }

  template <class X, class U>
  auto constraints(const X& x, const U& u, int step) const {
    return call(
        [&](const auto&... all) {
          return as_vector<NumberOf<X>, Own::limits>(model.constraints(all...));
        },
        x, u, step, false);
  }

  const Model& model;
  const typename E::RateWeight& rate_weight;
  Scalar tick_share;  // of the first step, whose rates start from the last tick's inputs

 private:
  template <int Count, class Whole>
  static Vector<NumberOf<Whole>, Count> head(const Whole& whole) {
    Vector<NumberOf<Whole>, Count> part;
    for (int i = 0; i < Count; ++i) part[i] = whole[i];
    return part;
  }

  /// With the model's own arguments. Only the measured state lacks the final time.
  template <class Function, class X, class U>
  static auto call(const Function& function, const X& x, const U& u, int step,
                   [[maybe_unused]] bool is_measured) {
    if constexpr (E::frees_time) {
      return function(head<Own::states>(x), head<Own::inputs>(u), step,
                      is_measured ? u[Own::inputs] : x[E::time_state]);
    } else {
      return function(head<Own::states>(x), u, step);
    }
  }

  template <class X, class U>
  NumberOf<X> rate_cost(int player, const X& x, const U& u, int step) const {
    const auto rate = [&](int j) { return u[j] - x[E::first_last_input + j]; };
    NumberOf<X> sum = 0;
    for (int i = Own::first_input(player); i < Own::first_input(player + 1); ++i) {
      for (int j = Own::first_input(player); j < Own::first_input(player + 1); ++j) {
        if (const Scalar weight = rate_weight[step][i][j]; weight != 0)
          sum += rate(i) * rate(j) * weight;
      }
    }
    return sum / (step == 0 ? 2 * tick_share : 2);
  }
};

}  // namespace minty::detail
