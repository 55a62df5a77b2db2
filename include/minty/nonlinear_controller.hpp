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

#include "minty/detail/nonlinear/derivative_check.hpp"
#include "minty/detail/nonlinear/nonlinear_engine.hpp"
#include "minty/implicit_runge_kutta.hpp"
#include "minty/runge_kutta.hpp"

namespace minty {

/// The names are those of a Controller, but for ControlHorizon, Cones and Disturbance, and with
/// FreeFinalTime and OwnedLimits. The model is read afresh at each tick, so its members may change
/// between ticks.
///
/// A setting applies to all steps, or with a last argument such as Step{3} to one. Bad numbers give
/// a status until they are replaced. A call with a bad step or limit number returns false, and
/// gives `invalid_model` until reset().
template <class Scalar, class... Names>
class NonlinearController {
  using Extension = detail::Extension<Scalar, Names...>;
  using Own = typename Extension::Own;
  using L = typename Extension::Type;
  using All = detail::EveryStep;
  static_assert(!Own::template has<Disturbance> && L::cones == 0 && L::free_steps == L::horizon &&
                    L::terminal_size == L::states,
                "minty: a NonlinearController takes no ControlHorizon, MoveBlocks, TerminalInputs, "
                "Cones or Disturbance; write those in the model");
  static_assert(!Extension::frees_time || Own::players == 1,
                "minty: FreeFinalTime needs one player");
  static_assert(L::stage < 256, "minty: at most 255 states and inputs together");

 public:
  static constexpr int states = Own::states;
  static constexpr int inputs = Own::inputs;
  static constexpr int horizon = L::horizon;
  static constexpr int players = L::players;
  using State = Vector<Scalar, states>;
  /// Every player's inputs, in player order.
  using Input = Vector<Scalar, inputs>;
  using Move = ControlMove<Scalar, inputs>;

  // Time, in any one unit. By default a tick comes at every step.

  /// From one tick to the next.
  void set_period(Scalar period) { engine_.keeper.timing.period = detail::as_positive(period); }

  /// The time that the model's dynamics take a step to be.
  template <class When = All>
  bool set_step_length(Scalar length, When when = {}) {
    static_assert(!Extension::frees_time, "minty: with FreeFinalTime the steps divide that");
    return at<Preview>(
        when, [&](int k) { engine_.keeper.timing.length[k] = detail::as_positive(length); });
  }

  /// Needs FreeFinalTime. The guess serves every cold start.
  void set_final_time(Scalar least, Scalar most, Scalar guess) {
    static_assert(Extension::frees_time, "minty: this call needs FreeFinalTime");
    set_ranges(L::first_limit_row - 1, 1, &least, &most, All{});
    engine_.keeper.resting[inputs] =
        detail::as_positive(least) > 0 ? detail::as_positive(guess) : -1;
  }

  // Limits, shared by all players. A side may be infinite, and equal sides make an equality. Each
  // call needs the feature of its name, and one step needs VaryingLimits.

  template <class When = All>
  bool set_input_bounds(const Input& lower, const Input& upper, When when = {}) {
    static_assert(Own::template has<InputBounds>, "minty: this call needs InputBounds");
    return set_ranges(L::first_input_row, inputs, lower.data(), upper.data(), when);
  }

  /// On x[k + 1].
  template <class When = All>
  bool set_state_bounds(const State& lower, const State& upper, When when = {}) {
    static_assert(L::template has<StateBounds>, "minty: this call needs StateBounds");
    return set_ranges(0, states, lower.data(), upper.data(), when);
  }

  /// On u[k] - u[k - 1].
  template <class When = All>
  bool set_rate_bounds(const Input& lower, const Input& upper, When when = {}) {
    static_assert(L::template has<RateBounds>, "minty: this call needs RateBounds");
    return set_ranges(L::first_rate_row, inputs, lower.data(), upper.data(), when);
  }

  /// On one of the model's constraints, which by default is at most 0.
  template <class When = All>
  bool set_limit_bounds(int limit, Scalar lower, Scalar upper, When when = {}) {
    static_assert(L::limits > 0, "minty: this call needs Limits");
    if (!detail::is_within(limit, 0, L::limits)) return engine_.refuse();
    return set_ranges(L::first_limit_row + limit, 1, &lower, &upper, when);
  }

  /// Only these players must keep a constraint, at one price, and the others pay it no heed. Needs
  /// OwnedLimits.
  template <class... Players>
  bool set_limit_owners(int limit, int player, Players... others) {
    static_assert(L::template has<OwnedLimits> && players > 1 && players <= 16,
                  "minty: this call needs OwnedLimits, and 2 to 16 players");
    unsigned exempt = (1U << players) - 1;
    for (const int owner : {player, int{others}...}) {
      if (!detail::is_within(owner, 0, players)) return engine_.refuse();
      exempt &= ~(1U << owner);
    }
    if (!detail::is_within(limit, 0, L::limits)) return engine_.refuse();
    engine_.keeper.subproblem.exempt(limit, exempt);
    return true;
  }

  // With SoftLimits, breaking one by s costs every player linear s + quadratic s^2 / 2. A `linear`
  // of infinity makes it hard again.

  template <class When = All>
  bool soften_state_bound(int state, Scalar linear, Scalar quadratic, When when = {}) {
    return soften(0, state_rows, state, {linear, quadratic}, when);
  }

  template <class When = All>
  bool soften_rate_bound(int input, Scalar linear, Scalar quadratic, When when = {}) {
    return soften(L::first_rate_row, rate_rows, input, {linear, quadratic}, when);
  }

  template <class When = All>
  bool soften_limit(int limit, Scalar linear, Scalar quadratic, When when = {}) {
    return soften(L::first_limit_row, L::limits, limit, {linear, quadratic}, when);
  }

  /// The player pays half of this on its own u[k] - u[k - 1]. Needs RateWeights, and for one step
  /// VaryingModel.
  template <int Player = 0, class When = All>
  bool set_rate_weight(const Matrix<Scalar, Own::template checked_inputs_of<Player>()>& weight,
                       When when = {}) {
    static_assert(Extension::weighs_rates, "minty: this call needs RateWeights");
    const auto write = [&](int k) {
      detail::symmetrise(weight, Own::first_input(Player), rate_weight_[k]);
    };
    if (!detail::for_steps<Own, VaryingModel>(when, write)) return engine_.refuse();
    engine_.has_bad_weights = false;
    for (const auto& one : rate_weight_.value.data)
      engine_.has_bad_weights |= !detail::all_finite(one);
    return true;
  }

  /// The u[-1] of the next tick's rates, if it is not what the last tick returned.
  void set_last_inputs(const Input& applied) {
    for (int j = 0; j < inputs; ++j) engine_.last_inputs[j] = applied[j];
  }

  // Running.

  /// The `residual` up to which a plan is solved.
  void set_tolerance(Scalar tolerance) {
    engine_.keeper.subproblem.tolerance().given = detail::as_positive(tolerance);
  }

  /// The next tick starts cold from these inputs, and from zero at the steps that have none.
  template <class When = All>
  bool set_initial_inputs(const Input& guess, When when = {}) {
    return at<Preview>(when, [&](int k) {
      for (int j = 0; j < inputs; ++j) engine_.keeper.guess(k)[j] = guess[j];
    });
  }

  /// Solves from a state as `tick` does, but applies nothing and lets no time pass. The first tick
  /// is then a warm one.
  template <class Model>
  Status prepare(const Model& model, const State& state, const Budget& budget = {}) {
    return with_functions(model, [&](const auto& functions) {
      return engine_.prepare(functions, Extension::start(state, engine_.last_inputs), budget);
    });
  }

  /// Carries the last plan over, and iterates until it is a solution. A step of the budget is one
  /// iteration. The inputs are finite and within their bounds, whatever the status.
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

  /// Compares the derivatives that the model supplies with exact ones, at this point of every step.
  /// Choose one with no zeros and no symmetry. A free final time is its guess.
  template <class Model>
  DerivativeFault<Scalar> check_derivatives(const Model& model, const State& state,
                                            const Input& at_inputs) const {
    static_assert(
        detail::Supplies<Extension, Model>::any,
        "minty: the model needs supplies_derivatives, and a derivative that takes these arguments");
    auto point = Extension::start(state, engine_.last_inputs);
    store(&point[L::states], detail::to_array(at_inputs));
    if (Extension::frees_time)
      point[L::states - 1] = point[L::stage - 1] = engine_.keeper.resting[L::inputs - 1];
    return with_functions(model, [&](const auto& functions) {
      return detail::DerivativeCheck<Extension>(point).run(functions);
    });
  }

  /// Forgets the plan, the last inputs and any refused call, and keeps the settings.
  void reset() { engine_.reset(); }

  // The last tick's plan. A step outside the horizon reads as the nearest inside.

  /// u[step]
  Input predicted_inputs(int step) const { return Input(&stage(step)[L::states]); }
  /// x[step + 1]
  State predicted_state(int step) const { return State(stage(step).data); }
  /// From the last tick. Needs FreeFinalTime.
  Scalar final_time() const {
    static_assert(Extension::frees_time, "minty: this call needs FreeFinalTime");
    return detail::final_time(engine_.keeper.current());
  }

  // Prices: the cost that one unit more room would save. Positive on an upper side, negative on a
  // lower one, and zero for what does not exist.

  Scalar input_price(int input, int step) const {
    return price(L::first_input_row, Own::template has<InputBounds> ? inputs : 0, input, step);
  }
  Scalar state_price(int state, int step) const { return price(0, state_rows, state, step); }
  Scalar rate_price(int input, int step) const {
    return price(L::first_rate_row, rate_rows, input, step);
  }
  Scalar limit_price(int limit, int step) const {
    return price(L::first_limit_row, L::limits, limit, step);
  }

  /// How much of MaxActive the last plan takes up.
  int active_limits() const { return engine_.keeper.subproblem.active(); }

 private:
  static constexpr int state_rows = L::template has<StateBounds> ? states : 0;
  static constexpr int rate_rows = L::template has<RateBounds> ? inputs : 0;

  static int inside(int step) { return detail::smaller(detail::larger(step, 0), horizon - 1); }
  const typename L::Stage& stage(int step) const {
    return engine_.keeper.current().plan[inside(step) + 1];
  }

  Scalar price(int first_row, int count, int index, int step) const {
    return detail::is_within(index, 0, count)
               ? engine_.keeper.subproblem.multipliers[inside(step)][first_row + index]
               : 0;
  }

  template <class Feature, class When, class Write>
  bool at(When when, const Write& write) {
    return detail::for_steps<L, Feature>(when, write) || engine_.refuse();
  }

  template <class When>
  bool set_ranges(int first_row, int count, const Scalar* lower, const Scalar* upper, When when) {
    return at<VaryingLimits>(when, [&](int k) {
      for (int i = 0; i < count; ++i)
        engine_.keeper.limits.set_range(k, first_row + i, lower[i], upper[i]);
    });
  }

  template <class When>
  bool soften(int first_row, int count, int index, detail::Softness<Scalar> weights, When when) {
    static_assert(L::template has<SoftLimits>, "minty: this call needs SoftLimits");
    if (!detail::is_within(index, 0, count)) return engine_.refuse();
    return at<VaryingLimits>(when, [&](int k) {
      if (engine_.keeper.limits.set_softness(k, first_row + index, weights))
        engine_.keeper.subproblem.forget_limits();
    });
  }

  template <class Model, class Work>
  auto with_functions(const Model& model, const Work& work) const {
    if constexpr (L::states == states) {
      return work(with_supplied(model, detail::StageFunctions<L, Model>{model}));
    } else {
      using Extended = detail::ExtendedModel<Extension, Model>;
      const Extended extended{model, rate_weight_, engine_.keeper.tick_share()};
      return work(with_supplied(model, detail::StageFunctions<L, Extended>{extended}));
    }
  }

  template <class Model, class Plain>
  auto with_supplied([[maybe_unused]] const Model& model, const Plain& plain) const {
    if constexpr (detail::Supplies<Extension, Model>::any) {
      return detail::SuppliedFunctions<Extension, Model, Plain>{plain, model, rate_weight_,
                                                                engine_.keeper.tick_share()};
    } else {
      return plain;
    }
  }

  template <bool Iterates, class Model>
  Move run(const Model& model, const State& state, const Budget& budget) {
    const auto outcome = with_functions(model, [&](const auto& functions) {
      return engine_.template tick<Iterates>(functions,
                                             Extension::start(state, engine_.last_inputs), budget);
    });
    return {outcome.status, predicted_inputs(0), outcome.residual, outcome.steps};
  }

  detail::NonlinearEngine<L, Own::template has<NonMonotone>> engine_;
  typename Extension::RateWeight rate_weight_{};
};

}  // namespace minty
