// A NonlinearController and its traced model in one, with the calls that a linear controller has.
// The Python package writes the model.
#pragma once

#include "minty/nonlinear_controller.hpp"
#include "traced.hpp"

namespace minty::detail::traced {

enum class Integrator : std::uint8_t { none, runge_kutta, heun, implicit };

template <class Real, int Size, int Steps>
using Parameter = ByStep<Array<Real, Size>, Steps>;

/// A free `length` has slopes of its own. It then scales the rate, as one more input.
template <Integrator Method, class Model, class X, class U, class Length>
X integrate(const Model& model, const X& x, const U& u, int step, const Length& length, int steps) {
  constexpr bool is_free = !std::is_floating_point_v<Length>;
  constexpr int inputs = U::RowsAtCompileTime;
  Vector<NumberOf<X>, inputs + (is_free ? 1 : 0)> held;
  for (int j = 0; j < inputs; ++j) held[j] = u[j];
  typename RealOf<Length>::Type period = 1;
  if constexpr (is_free) {
    held[inputs] = length;
  } else {
    period = length;
  }
  const auto rate = [&model, step](const auto& at, const auto& with) {
    auto value = model.rate(at, with, step);
    if constexpr (is_free) {
      for (auto& entry : value) entry *= with[inputs];
    }
    return value;
  };
  const auto of_state = [&](const X& at) { return rate(at, held); };
  if constexpr (Method == Integrator::implicit) {
    return implicit_runge_kutta(rate, x, held, period, steps);
  } else if constexpr (Method == Integrator::heun) {
    return heun(of_state, x, period, steps);
  } else {
    return runge_kutta(of_state, x, period, steps);
  }
}

/// The model from one tick to the next, for a filter or a simulation.
template <class Model>
struct OverPeriod {
  template <class X, class U>
  X dynamics(const X& x, const U& u, int /*step*/) const {
    if constexpr (Model::integrator == Integrator::none) {
      return model.dynamics(x, u, 0);
    } else {
      constexpr Integrator method = Model::integrator == Integrator::implicit
                                        ? Integrator::implicit
                                        : Integrator::runge_kutta;
      const auto period = static_cast<typename RealOf<NumberOf<X>>::Type>(Model::period);
      return integrate<method>(model, x, u, 0, period, refinement * Model::substeps);
    }
  }
  template <class X, class U>
  auto outputs(const X& x, const U& u) const {
    return model.outputs(x, u);
  }

  const Model& model;
  int refinement;
};

template <class Model, class... Names>
class TracedController : public NonlinearController<typename Model::Real, Names...> {
  using Base = NonlinearController<typename Model::Real, Names...>;

 public:
  using Real = typename Model::Real;
  using Layout = typename Extension<Real, Names...>::Type;
  using Measured = typename Base::State;

  /// Tells the controller the times that the model was written for.
  Status prepare() {
    this->set_period(Model::period);
    if constexpr (!Layout::template has<FreeFinalTime>) {
      for (int k = 0; k < Base::horizon; ++k) this->set_step_length(Model::step_length(k), Step{k});
    }
    return Status::solved;
  }

  Status prepare_plan(const Measured& state) { return Base::prepare(model, state); }

  typename Base::Move tick(const Measured& state, const Budget& budget) {
    if constexpr (Model::ticks_once) {
      return Base::tick_once(model, state, budget);
    } else {
      return Base::tick(model, state, budget);
    }
  }

  template <int Size, int Steps, class Value>
  bool set_parameter(Parameter<Real, Size, Steps>& parameter, const Value& value) {
    for (int k = 0; k < Steps; ++k) parameter[k] = to_array(Vector<Real, Size>(value));
    return true;
  }

  template <int Size, int Steps, class Value>
  bool set_parameter(Parameter<Real, Size, Steps>& parameter, const Value& value, Step when) {
    // The controller remembers a step that does not exist.
    if (!is_within(when.number, 0, Steps))
      return this->set_initial_inputs(Base::Input::Zero(), when);
    parameter[when.number] = to_array(Vector<Real, Size>(value));
    return true;
  }

  template <std::size_t Count>
  bool set_limit_owners(int limit, const int (&owners)[Count]) {
    return set_owners(limit, owners, std::make_index_sequence<Count>());
  }

  Model model{};

 private:
  template <std::size_t... Each>
  bool set_owners(int limit, const int* owners, std::index_sequence<Each...> /*each*/) {
    return Base::set_limit_owners(limit, owners[Each]...);
  }
};

}  // namespace minty::detail::traced
