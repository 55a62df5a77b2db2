// A controller of any type behind one interface, so that each check is compiled once.
#pragma once

#include <memory>
#include <vector>

#include "problems/control_loading.hpp"
#include "support/check.hpp"

namespace check {

namespace control = problems::control;

/// A tick's answer, in double.
struct Tick {
  minty::Status status;
  double residual;
  int steps;
  control::Vec inputs;
  std::vector<control::Vec> plan;
  std::vector<control::Vec> states;  // empty for an LqGame, as is the next
  std::vector<double> prices;        // in the order of reference::Condensed::constraints
};

template <class Move>
Tick summary(const Move& move) {
  return {move.status,
          static_cast<double>(move.residual),
          move.iterations,
          control::in_double(move.inputs),
          {},
          {},
          {}};
}

template <class Controller, class = void>
inline constexpr bool has_cone_prices = false;
template <class Controller>
inline constexpr bool has_cone_prices<Controller, std::void_t<decltype(&Controller::cone_price)>> =
    true;

/// Of a linear controller or a nonlinear one.
template <class Controller>
Tick read_plan(const Controller& mpc, const typename Controller::Move& move, int limits) {
  Tick tick = summary(move);
  const auto add = [&tick](auto price) { tick.prices.push_back(static_cast<double>(price)); };
  for (int k = 0; k < mpc.horizon; ++k) {
    tick.plan.push_back(control::in_double(mpc.predicted_inputs(k)));
    tick.states.push_back(control::in_double(mpc.predicted_state(k)));
    for (int i = 0; i < mpc.states; ++i) add(mpc.state_price(i, k));
    for (int j = 0; j < mpc.inputs; ++j) add(mpc.input_price(j, k));
    for (int j = 0; j < mpc.inputs; ++j) add(mpc.rate_price(j, k));
    for (int i = 0; i < limits; ++i) add(mpc.limit_price(i, k));
    for (int i = 0; i < control::most_cones; ++i) {
      add(0);
      if constexpr (has_cone_prices<Controller>) tick.prices.back() = double{mpc.cone_price(i, k)};
    }
  }
  return tick;
}

class AnyController {
 public:
  virtual ~AnyController() = default;
  virtual bool is_float() const = 0;
  /// Gives a problem this controller's sizes.
  virtual void shape(control::Problem& problem) const = 0;
  /// Becomes a new controller.
  virtual void load(const control::Problem& problem) = 0;
  /// Is told everything again, between ticks.
  virtual void update(const control::Problem& problem) = 0;
  virtual Tick tick(const control::Vec& state, const control::Vec& last_inputs,
                    const minty::Budget& budget = {}) = 0;
};

template <class Controller>
class Erased : public AnyController {
  using Load = control::Loader<Controller>;
  using Scalar = typename Load::Scalar;

 public:
  bool is_float() const override { return sizeof(Scalar) == sizeof(float); }

  void shape(control::Problem& problem) const override { Load::shape(problem); }

  void load(const control::Problem& problem) override {
    mpc_ = std::make_unique<Controller>();
    Load::all(*mpc_, problem);
    limits_ = problem.limits;
  }

  void update(const control::Problem& problem) override { Load::update(*mpc_, problem); }

  Tick tick(const control::Vec& state, const control::Vec& last_inputs,
            const minty::Budget& budget) override {
    return run(*mpc_, control::fixed<Scalar, Load::n>(state), last_inputs, budget);
  }

 private:
  template <class... Names>
  Tick run(minty::Controller<Scalar, Names...>& mpc, const typename Controller::State& state,
           const control::Vec& last_inputs, const minty::Budget& budget) const {
    mpc.set_last_inputs(control::fixed<Scalar, Load::m>(last_inputs));
    return read_plan(mpc, mpc.tick(state, budget), limits_);
  }

  template <int... Sizes>
  static Tick run(minty::LqGame<Scalar, Sizes...>& game, const typename Controller::State& state,
                  const control::Vec& /*last_inputs*/, const minty::Budget& /*budget*/) {
    Tick tick = summary(game.tick(state));
    for (int first = 0; first < game.plan().size(); first += Load::m) {
      tick.plan.push_back(control::in_double(game.plan().segment(first, Load::m)));
    }
    return tick;
  }

  std::unique_ptr<Controller> mpc_;
  int limits_ = 0;
};

using Controllers = std::vector<std::shared_ptr<AnyController>>;

template <template <class> class Controller, class... Scalars>
Controllers in_precisions() {
  return {std::make_shared<Erased<Controller<Scalars>>>()...};
}

/// Float and then double, unless the preset takes float alone.
template <template <class> class Controller>
Controllers in_each_precision() {
  return in_precisions<Controller, PRECISIONS>();
}

}  // namespace check
