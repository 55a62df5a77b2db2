// NonlinearController's timing, initial plans, free time and owners, where the answers are known.
#include "minty/nonlinear_controller.hpp"
#include "support/check.hpp"

namespace {

using minty::Horizon, minty::InputBounds, minty::Inputs, minty::Limits, minty::States;
using minty::Status, minty::Step;
using One = minty::Vector<float, 1>;
using Two = minty::Vector<float, 2>;

/// A point that heads for (2, 0) at a speed that it chooses, past a post at (1, 0).
struct Walker {
  using Controller =
      minty::NonlinearController<float, States<2>, Inputs<2>, Horizon<12>, InputBounds,
                                 minty::RateBounds, Limits<1>, minty::VaryingLimits>;

  template <class X, class U>
  X dynamics(const X& x, const U& u, int step) const {
    calls_with_slopes += std::is_same_v<X, Two> ? 0 : 1;
    return x + u * length(step);
  }
  template <class X, class U>
  auto cost(int /*player*/, const X& x, const U& u, int step) const {
    return length(step) * (terminal_cost(0, x) + u.squaredNorm());
  }
  template <class X>
  auto terminal_cost(int /*player*/, const X& x) const {
    return (x[0] - origin - 2) * (x[0] - origin - 2) + x[1] * x[1];
  }
  template <class X, class U>
  auto constraints(const X& x, const U& /*u*/, int /*step*/) const {
    return (x[0] - origin - 1) * (x[0] - origin - 1) + x[1] * x[1];
  }

  float length(int step) const { return step < 4 ? 0.25F : late_length; }

  Controller& fresh() const {
    static Controller controller;
    controller = {};
    controller.set_limit_bounds(0, 0.09F, check::infinity<float>);
    return controller;
  }

  float late_length = 0.25F;
  float origin = 0;
  mutable int calls_with_slopes = 0;
};

/// A point that heads for the origin at a speed of at most 1, which costs it next to nothing.
struct Runner {
  template <class X, class U>
  X dynamics(const X& x, const U& u, int /*step*/) const {
    return x + u * 0.1F;
  }
  template <class X, class U>
  auto cost(int /*player*/, const X& x, const U& u, int /*step*/) const {
    return x.squaredNorm() + u.squaredNorm() / 1000;
  }
  template <class X>
  auto terminal_cost(int /*player*/, const X& x) const {
    return x.squaredNorm();
  }
  template <class X, class U>
  auto constraints(const X& /*x*/, const U& u, int /*step*/) const {
    return u.squaredNorm() - 1;
  }
};

/// The least time to rest at the origin.
struct Hurry {
  template <class X, class U, class Time>
  X dynamics(const X& x, const U& u, int /*step*/, const Time& time) const {
    return minty::heun([&](const X& at) { return X(at[1] * time, u[0] * time); }, x, 0.1F);
  }
  template <class X, class U, class Time>
  auto cost(int /*player*/, const X& /*x*/, const U& u, int /*step*/, const Time& time) const {
    return time * (1 + u[0] * u[0] / 100);
  }
};

/// Each wants its own state at 2 after one step, and the two may add up to 1.
struct Neighbours {
  template <class X, class U>
  X dynamics(const X& x, const U& u, int /*step*/) const {
    return x + u;
  }
  template <class X, class U>
  auto cost(int player, const X& /*x*/, const U& u, int /*step*/) const {
    return u[player] * u[player];
  }
  template <class X>
  auto terminal_cost(int player, const X& x) const {
    return (x[player] - 2) * (x[player] - 2);
  }
  template <class X, class U>
  auto constraints(const X& x, const U& u, int /*step*/) const {
    return x[0] * x[0] + u[1] - 1.25F;
  }
};

/// Its outflow has no derivative when it is empty.
struct Cistern {
  template <class X, class U>
  X dynamics(const X& x, const U& u, int /*step*/) const {
    using std::sqrt;
    return minty::runge_kutta([&](const X& at) { return X(u[0] - sqrt(at[0])); }, x, 0.1F);
  }
  template <class X, class U>
  auto cost(int /*player*/, const X& x, const U& u, int /*step*/) const {
    return (x[0] - 1) * (x[0] - 1) + u[0] * u[0] / 100;
  }
};

}  // namespace

TEST_CASE("an initial plan chooses the side to pass on") {
  const Walker walker;
  for (const float side : {1.0F, -1.0F}) {
    auto& controller = walker.fresh();
    controller.set_initial_inputs(Two(1, -side / 4));
    for (int k = 0; k < 4; ++k) controller.set_initial_inputs(Two(1, side / 2), Step{k});
    Two x(0, -side / 100);  // which would favour the other
    float widest = 0;
    for (int tick = 0; tick < 30; ++tick) {
      const auto move = controller.tick(walker, x);
      CHECK(move.status == Status::solved);
      x = walker.dynamics(x, move.inputs, 0);
      widest = std::max(widest, side * x[1]);
    }
    CHECK(widest > 0.25F);
    CHECK(x[0] > 1.9F);
  }
}

TEST_CASE("an equality and a terminal constraint hold, and their prices may have either sign") {
  const Walker walker;
  for (const float squared : {0.25F, 4.0F}) {
    auto& controller = walker.fresh();
    controller.set_limit_bounds(0, -check::infinity<float>, check::infinity<float>);
    controller.set_limit_bounds(0, squared, squared, Step{11});
    REQUIRE(controller.tick(walker, Two(1.5F, 0)).status == Status::solved);
    CHECK((controller.predicted_state(11) - Two(1 + std::sqrt(squared), 0)).norm() < 1e-4F);
    CHECK((controller.limit_price(0, 11) > 0) == (squared < 1));
    CHECK(controller.limit_price(0, 10) == 0);
  }
}

TEST_CASE("short ticks and unequal steps: tick_once follows tick, and seldom linearises") {
  Walker walker;
  walker.late_length = 0.5F;
  float costs[2] = {};
  for (const bool once : {false, true}) {
    auto& controller = walker.fresh();
    controller.set_period(0.025F);
    for (int k = 0; k < 12; ++k) controller.set_step_length(walker.length(k), Step{k});
    controller.set_rate_bounds(Two(-1, -1), Two(1, 1));
    Two x(0, 0.1F);
    Two last(0, 0);
    REQUIRE(controller.prepare(walker, x) == Status::solved);
    int linearised = 0;
    for (int tick = 0; tick < 200; ++tick) {
      walker.calls_with_slopes = 0;
      const Two inputs =
          (once ? controller.tick_once(walker, x) : controller.tick(walker, x)).inputs;
      linearised += walker.calls_with_slopes > 0 ? 1 : 0;
      // A tick is a tenth of a step, and so is its rate's bound.
      if (tick == 0) CHECK(inputs[0] == doctest::Approx(0.1));
      CHECK((inputs - last).cwiseAbs().maxCoeff() < 0.10001F);
      costs[once ? 1 : 0] += walker.cost(0, x, inputs, 0);
      x += 0.025F * (last = inputs);
    }
    CHECK(x[0] > 1.9F);
    if (once) CHECK(std::abs(linearised - 40) <= 5);
  }
  CHECK(costs[1] == doctest::Approx(costs[0]).epsilon(0.01));
}

TEST_CASE("tick_once follows a curved limit on the inputs, and does not swing about it") {
  static minty::NonlinearController<float, States<2>, Inputs<2>, Horizon<5>, Limits<1>> controller;
  const Runner runner;
  Two x(8, 6);
  REQUIRE(controller.prepare(runner, x) == Status::solved);
  for (int tick = 0; tick < 60; ++tick) {
    const Two inputs = controller.tick_once(runner, x).inputs;
    CHECK((inputs + x.normalized()).norm() < 2e-3F);         // straight home, at full speed
    x = runner.dynamics(x, inputs, 0) + Two(0.02F, -0.02F);  // in a side wind
  }
}

TEST_CASE("with no state to plan from, the last plan goes on at the pace of its steps") {
  const Walker walker;
  auto& controller = walker.fresh();
  controller.set_period(0.0625F);
  controller.set_step_length(0.25F);
  const Two first = controller.tick(walker, Two(0, 0.1F)).inputs;
  const Two second = controller.predicted_inputs(1);
  for (int tick = 1; tick < 8; ++tick) {
    const auto move = controller.tick(walker, Two(check::nan<float>, 0));
    CHECK(move.status == Status::invalid_start);
    CHECK(move.inputs == (tick < 4 ? first : second));
  }
}

TEST_CASE("prepare leaves a solution for the first tick, and a tolerance ends a tick sooner") {
  const Walker walker;
  const Two start(0, 0.1F);
  const auto strict = walker.fresh().tick(walker, start);
  auto& controller = walker.fresh();
  CHECK(controller.prepare(walker, start) == Status::solved);
  CHECK((controller.tick_once(walker, start).inputs - strict.inputs).norm() < 1e-3F);
  controller.reset();
  controller.set_tolerance(0.1F);
  const auto loose = controller.tick(walker, start);
  CHECK(loose.status == Status::solved);
  CHECK(loose.iterations < strict.iterations);
  CHECK(loose.residual > 1e-4F);
  CHECK((loose.inputs - strict.inputs).norm() < 0.1F);
}

TEST_CASE("far from the origin, a plan is off by about the rounding of its states") {
  const Two right = Walker().fresh().tick(Walker(), Two(0, 0.1F)).inputs;
  Walker far;
  far.origin = 1000;
  const auto move = far.fresh().tick(far, Two(1000, 0.1F));
  CHECK(move.status == Status::solved);
  CHECK((move.inputs - right).norm() < 5e-3F);
}

TEST_CASE("a bad time, tolerance or initial plan names its cause until it is replaced") {
  const Walker walker;
  auto& controller = walker.fresh();
  const auto status = [&] { return controller.tick(walker, Two(0, 0.1F)).status; };
  for (const float bad : {0.0F, -1.0F, check::nan<float>, check::infinity<float>}) {
    controller.set_period(bad);
    CHECK(status() == Status::invalid_options);
    controller.set_period(0.1F);
    controller.set_step_length(bad, Step{3});
    CHECK(status() == Status::invalid_options);
    controller.set_step_length(0.25F);
    controller.set_tolerance(bad);
    CHECK(status() == Status::invalid_options);
    controller.set_tolerance(1e-4F);
    CHECK(status() == Status::solved);
  }
  controller.set_initial_inputs(Two(check::nan<float>, 0), Step{2});
  CHECK(status() == Status::invalid_start);
  controller.set_initial_inputs(Two(1, 1), Step{2});
  CHECK(status() == Status::solved);
  CHECK(!controller.set_initial_inputs(Two(1, 1), Step{12}));
  CHECK(status() == Status::invalid_model);
}

TEST_CASE("a free final time is the least, from a guess on either side") {
  static minty::NonlinearController<float, States<2>, Inputs<1>, Horizon<10>, InputBounds,
                                    minty::StateBounds, minty::VaryingLimits, minty::FreeFinalTime>
      controller;
  controller.set_input_bounds(One(-1), One(1));
  controller.set_state_bounds(Two(0, 0), Two(0, 0), Step{9});
  CHECK(controller.tick(Hurry(), Two(-4, 0)).status == Status::invalid_model);
  for (const float guess : {3.0F, 15.0F}) {
    controller.reset();
    controller.set_final_time(0.1F, 20, guess);
    const auto move = controller.tick(Hurry(), Two(-4, 0));
    CHECK(move.status == Status::solved);
    CHECK(move.inputs[0] == 1);
    CHECK(controller.final_time() == doctest::Approx(4).epsilon(1e-4));
  }
  controller.set_final_time(5, 20, 6);
  CHECK(controller.tick(Hurry(), Two(-4, 0)).status == Status::solved);
  CHECK(controller.final_time() == 5);
  controller.set_final_time(1, 3, 2);
  CHECK(controller.tick(Hurry(), Two(-4, 0)).status == Status::constraint_not_met);
}

TEST_CASE("a constraint moves only its owners") {
  static minty::NonlinearController<float, States<2>, Inputs<1, 1>, Horizon<1>, Limits<1>,
                                    minty::OwnedLimits>
      game;
  const auto check_inputs = [](const Two& right, float price) {
    const auto move = game.tick(Neighbours(), Two(0, 0));
    CHECK(move.status == Status::solved);
    CHECK((move.inputs - right).norm() < 1e-3F);
    CHECK(game.limit_price(0, 0) == doctest::Approx(price).epsilon(1e-3));
  };
  // Alone each takes 1. An owner's conditions are 4 u0 - 4 + 2 price u0 = 0, 4 u1 - 4 + price = 0.
  game.set_limit_owners(0, 0);
  check_inputs(Two(0.5F, 1), 2);
  game.set_limit_owners(0, 1);
  check_inputs(Two(1, 0.25F), 3);
  game.set_limit_owners(0, 0, 1);
  const float shared = 0.9011F;  // at which those two meet the constraint
  check_inputs(Two(2 / (2 + shared), 1 - shared / 4), shared);
  CHECK(!game.set_limit_owners(0, 2));
  CHECK(game.tick(Neighbours(), Two(0, 0)).status == Status::invalid_model);
}

TEST_CASE("an empty tank fills, whether or not its saturation has room") {
  static minty::NonlinearController<float, States<1>, Inputs<1>, Horizon<20>, InputBounds,
                                    minty::MaxActive<4>>
      controller;
  controller.set_input_bounds(One(0), One(2));
  for (const bool once : {false, true}) {
    CAPTURE(once);
    controller.reset();
    One level(0);
    for (int tick = 0; tick < 40; ++tick) {
      const auto move =
          once ? controller.tick_once(Cistern(), level) : controller.tick(Cistern(), level);
      if (tick == 0) CHECK(move.inputs[0] == 2);
      CHECK((once || move.status == Status::solved));
      if (tick == 0 && !once) CHECK(controller.input_price(0, 5) > 0);
      level = Cistern().dynamics(level, move.inputs, 0);
    }
    CHECK(level[0] == doctest::Approx(1).epsilon(0.01));
  }
}
