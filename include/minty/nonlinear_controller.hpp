// Nonlinear model predictive control, for one player or several. The model is a class with plain
// functions of any number type:
//
//   struct Pendulum {
//     template <class X, class U>
//     X dynamics(const X& x, const U& u, int step) const;           // x[k + 1]
//     template <class X, class U>
//     auto cost(int player, const X& x, const U& u, int step) const;  // of x[k] and u[k]
//     template <class X>
//     auto terminal_cost(int player, const X& x) const;             // optional
//     template <class X, class U>
//     auto constraints(const X& x, const U& u, int step) const;     // <= 0, of x[k + 1] and u[k]
//   };
//
//   using namespace minty;
//   static NonlinearController<float, States<2>, Inputs<1>, Horizon<20>, Limits<1>> mpc;
//   const auto move = mpc.tick(pendulum, measured_state);  // apply move.inputs
#pragma once

#include "minty/detail/nonlinear/nonlinear_engine.hpp"
#include "minty/runge_kutta.hpp"

namespace minty {

/// The names are States, Inputs and Horizon, and any of InputBounds, Limits, SoftLimits and
/// MaxActive. The model is read afresh at each tick, so its members may change between ticks.
template <class Scalar, class... Names>
class NonlinearController {
  using L =
      detail::Layout<Scalar, Names..., VaryingModel, Preview, VaryingLimits, detail::Linearised>;
  static_assert(!(detail::is_one_of<Names, StateBounds, Disturbance, RateBounds, RateWeights> ||
                  ...) &&
                    L::cones == 0 && L::free_steps == L::horizon,
                "minty: a NonlinearController takes InputBounds, Limits, SoftLimits and MaxActive; "
                "write other limits as constraints");
  static_assert(L::stage < 256, "minty: at most 255 states and inputs together");

 public:
  static constexpr int states = L::states;
  static constexpr int inputs = L::inputs;
  static constexpr int horizon = L::horizon;
  static constexpr int players = L::players;
  using State = Vector<Scalar, states>;
  /// Every player's inputs, in player order.
  using Input = Vector<Scalar, inputs>;
  using Move = ControlMove<Scalar, inputs>;

  /// Either side may be infinite. Needs InputBounds.
  void set_input_bounds(const Input& lower, const Input& upper) {
    static_assert(L::template has<InputBounds>, "minty: this call needs InputBounds");
    engine_.keeper.limits.lower_bound = detail::to_array(lower);
    engine_.keeper.limits.upper_bound = detail::to_array(upper);
    engine_.keeper.limits.has_bounds = true;
  }

  /// Breaking a constraint by s costs every player linear s + quadratic s^2 / 2. A `linear` of
  /// infinity makes it hard again. A bad number returns false, and gives `invalid_model` until
  /// reset(). Needs SoftLimits.
  bool soften_limit(int limit, Scalar linear, Scalar quadratic) {
    static_assert(L::template has<SoftLimits>, "minty: this call needs SoftLimits");
    return engine_.soften(limit, {StageLimits::as_given(linear), quadratic});
  }

  /// Shifts the last plan by one step, and iterates until it is a solution. A step of the budget is
  /// one iteration. The inputs are finite and within their bounds, whatever the status.
  template <class Model>
  Move tick(const Model& model, const State& state, const Budget& budget = {}) {
    return run<true>(model, state, budget);
  }

  /// The same with one cheaper iteration, which usually ends as `iteration_limit`. The plan closes
  /// in on the solution from tick to tick.
  template <class Model>
  Move tick_once(const Model& model, const State& state, Budget budget = {}) {
    budget.max_steps = detail::smaller(budget.max_steps, 1);
    return run<false>(model, state, budget);
  }

  /// Forgets the plan and any refused call, and keeps the bounds and the weights.
  void reset() { engine_.reset(); }

  // The last tick's plan. A step outside the horizon reads as the nearest inside.

  /// u[step]
  Input predicted_inputs(int step) const { return Input(&stage(step)[states]); }
  /// x[step + 1]
  State predicted_state(int step) const { return State(stage(step).data); }

  // Prices: the cost that one unit more room would save, and zero for what does not exist.

  /// Positive on an upper bound, negative on a lower one.
  Scalar input_price(int input, int step) const {
    return detail::is_within(input, 0, L::first_limit_row) ? price(step, input) : 0;
  }
  Scalar limit_price(int limit, int step) const {
    return detail::is_within(limit, 0, L::limits) ? price(step, L::first_limit_row + limit) : 0;
  }

  /// How much of MaxActive the last plan takes up.
  int active_limits() const { return engine_.keeper.step.active(); }

 private:
  using StageLimits = detail::StageLimits<L>;

  static int inside(int step) { return detail::smaller(detail::larger(step, 0), horizon - 1); }
  const typename L::Stage& stage(int step) const {
    return engine_.keeper.current().plan[inside(step) + 1];
  }

  Scalar price(int step, int row) const {
    return engine_.keeper.step.multipliers[inside(step)][row];
  }

  template <bool Iterates, class Model>
  Move run(const Model& model, const State& state, const Budget& budget) {
    const auto outcome = engine_.template tick<Iterates>(detail::StageFunctions<L, Model>{model},
                                                         state.data(), budget);
    return {outcome.status, predicted_inputs(0), outcome.residual, outcome.steps};
  }

  detail::NonlinearEngine<L> engine_;
};

}  // namespace minty
