// NonlinearController on small plants whose right inputs are known.
#include "minty/nonlinear_controller.hpp"
#include "support/check.hpp"

namespace {

using minty::Status;

template <class Scalar>
using TwoStateController = minty::NonlinearController<Scalar, minty::States<2>, minty::Inputs<1>,
                                                      minty::Horizon<20>, minty::InputBounds>;

/// Its thrust is a power of its speed, so at rest the speed has no slope.
template <class Scalar>
struct Rotor {
  using State = minty::Vector<Scalar, 2>;
  using Input = minty::Vector<Scalar, 1>;
  static constexpr Scalar period = Scalar{1} / 10;

  template <class X, class U>
  X dynamics(const X& x, const U& u, int /*step*/) const {
    const auto speed = u[0] / top_speed;
    const auto thrust = 20 * speed * speed * (is_cubic ? speed : decltype(speed)(1));
    const auto rate = [&](const X& s) { return X(s[1], thrust - Scalar{981} / 100); };
    return minty::runge_kutta(rate, x, period);
  }
  template <class X, class U>
  auto cost(int /*player*/, const X& x, const U& u, int /*step*/) const {
    const auto speed = u[0] / top_speed;
    return period * ((x[0] - 1) * (x[0] - 1) + x[1] * x[1] / 10 + speed * speed / 100);
  }

  struct Flight {
    Scalar first_input;
    Scalar cost;
    int solved;
  };

  Flight fly(State& state, int ticks, bool once) {
    controller.reset();
    controller.set_input_bounds(Input(0), Input(top_speed));
    if (once && is_prepared) controller.prepare(*this, state);
    Flight flight{};
    for (int tick = 0; tick < ticks; ++tick) {
      const auto move = once ? controller.tick_once(*this, state) : controller.tick(*this, state);
      if (tick == 0) flight.first_input = move.inputs[0];
      flight.solved += move.status == Status::solved ? 1 : 0;
      flight.cost += cost(0, state, move.inputs, 0);
      state = dynamics(state, move.inputs, 0);
    }
    return flight;
  }

  Scalar top_speed = 1000;
  bool is_cubic = false;
  bool is_prepared = false;
  static inline TwoStateController<Scalar> controller;
};

/// A rate that is limited in the model: the input is the change, and the last state is the drive.
template <class Scalar>
struct SlewedDrive {
  template <class X, class U>
  X dynamics(const X& x, const U& change, int /*step*/) const {
    const auto drive = x[1] + change[0];
    return X(x[0] + drive / 10, drive);
  }
  template <class X, class U>
  auto cost(int /*player*/, const X& x, const U& /*change*/, int /*step*/) const {
    return (x[0] - 5) * (x[0] - 5) + x[1] * x[1] / 100;
  }
};

}  // namespace

TEST_CASE_TEMPLATE("a rotor at rest takes off", Scalar, PRECISIONS) {
  for (const Scalar top_speed : {Scalar{1000}, Scalar{1}, Scalar{1e5}}) {
    for (const bool once : {false, true}) {
      CAPTURE(top_speed);
      CAPTURE(once);
      Rotor<Scalar> rotor{top_speed};
      typename Rotor<Scalar>::State state(0, 0);
      const auto flight = rotor.fly(state, 60, once);
      CHECK(flight.first_input == top_speed);
      CHECK(std::abs(state[0] - 1) < Scalar{1} / 100);
      CHECK(flight.cost < Scalar{101} / 100 * Scalar{487} / 1000);  // Ipopt's
      CHECK((once || flight.solved == 60));
    }
  }
}

TEST_CASE_TEMPLATE("after prepare, one iteration a tick flies it nearly as well", Scalar,
                   PRECISIONS) {
  Rotor<Scalar> rotor{1000, false, true};
  typename Rotor<Scalar>::State state(0, 0);
  CHECK(rotor.fly(state, 60, true).cost < Scalar{11} / 10 * Scalar{487} / 1000);
}

TEST_CASE_TEMPLATE("a rotor that has rightly stopped starts again in time", Scalar, PRECISIONS) {
  for (const bool is_cubic : {false, true}) {
    for (const bool once : {false, true}) {
      CAPTURE(is_cubic);
      CAPTURE(once);
      Rotor<Scalar> rotor{1000, is_cubic};
      typename Rotor<Scalar>::State state(20, 30);  // it climbs for 3 s, and then falls
      const auto flight = rotor.fly(state, 160, once);
      CHECK(flight.first_input < 1);
      CHECK(std::abs(state[0] - 1) < Scalar{1} / 100);
      CHECK((once || flight.solved >= 158));
    }
  }
}

TEST_CASE_TEMPLATE("a rate may be an input of the model", Scalar, PRECISIONS) {
  using Input = minty::Vector<Scalar, 1>;
  const Scalar most_change = Scalar{1} / 10;
  static TwoStateController<Scalar> controller;
  controller.set_input_bounds(Input(-most_change), Input(most_change));
  const SlewedDrive<Scalar> model;
  minty::Vector<Scalar, 2> state(0, 0);
  for (int tick = 0; tick < 150; ++tick) {
    REQUIRE(controller.tick(model, state).status == Status::solved);
    const Scalar drive = controller.predicted_state(0)[1];
    if (tick == 0) CHECK(drive == most_change);
    CHECK(std::abs(drive - state[1]) <= most_change * Scalar{1001} / 1000);
    state << state[0] + drive / 10, drive;
  }
  CHECK(std::abs(state[0] - 5) < Scalar{1} / 100);
}
