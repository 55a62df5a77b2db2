#include "cart_pole.hpp"
#include "minty/nonlinear_controller.hpp"
#include "problems/crossings.hpp"
#include "support/check.hpp"
#include "support/nonlinear_checks.hpp"

// Builds that are not optimised take fewer.
#ifndef CROSSINGS
#define CROSSINGS 200
#endif

namespace {

using check::by_precision, check::check_plan;
using minty::Status;

template <class Scalar, int Count, class Players>
using CarController =
    minty::NonlinearController<Scalar, minty::States<4 * Count>, Players, minty::Horizon<15>,
                               minty::InputBounds, minty::Limits<Count*(Count - 1) / 2>>;

template <class Scalar>
using PoleController =
    minty::NonlinearController<Scalar, minty::States<4>, minty::Inputs<1>, minty::Horizon<30>,
                               minty::InputBounds, minty::Limits<2>, minty::SoftLimits,
                               minty::MaxActive<96>>;

template <class Scalar, int Count, class Players>
void check_crossings() {
  using Model = Cars<Scalar, Count>;
  static CarController<Scalar, Count, Players> controller;
  controller.set_input_bounds(-Model::most_input(), Model::most_input());
  int ticks = 0;
  int solved = 0;
  int priced = 0;
  for (int run = 0; run < 2 * CROSSINGS; ++run) {
    const int seed = run / 2;
    const bool once = run % 2 == 1;
    CAPTURE(run);
    const problems::Crossing<Scalar, Count> crossing(seed);
    auto x = crossing.start;
    controller.reset();
    Scalar gap = crossing.cars.gap(x);
    for (int tick = 0; tick < crossing.most_ticks && !crossing.has_arrived(x); ++tick) {
      const auto move =
          once ? controller.tick_once(crossing.cars, x) : controller.tick(crossing.cars, x);
      ticks += once ? 0 : 1;
      solved += !once && move.status == Status::solved ? 1 : 0;
      if (!once && move.status == Status::solved && seed % 41 < 3 && tick == 3 + seed % 7) {
        CHECK(check_plan(controller, problems::Crossing<double, Count>(seed).cars, x,
                         Model::most_input(), double{by_precision<Scalar>(3e-3, 1e-6)}) <= 1e-3);
        priced += controller.active_limits() > 0 ? 1 : 0;
      }
      x = crossing.cars.dynamics(x, move.inputs, 0);
      gap = std::min(gap, crossing.cars.gap(x));
    }
    CHECK(crossing.has_arrived(x));
    CHECK(100 * gap >= 99 * Model::least_gap);
  }
  CHECK(100 * solved >= 99 * ticks);
  CHECK(priced >= 3);
}

/// The cart-pole, with a model that can be broken.
template <class Scalar>
struct Pole : SwingUp<Scalar> {
  Pole() {
    controller.reset();
    controller.set_input_bounds(-most, most);
    for (const int limit : {0, 1}) controller.soften_limit(limit, check::infinity<Scalar>, 0);
  }

  template <class X, class U>
  auto cost(int player, const X& x, const U& u, int step) const {
    return gain * SwingUp<Scalar>::cost(player, x, u, step);
  }
  template <class X, class U>
  X dynamics(const X& x, const U& u, int step) const {
    X next = SwingUp<Scalar>::dynamics(x, u, step);
    next[2] += step == 20 ? gust : 0;
    return next;
  }

  struct Run {
    int solved = 0;
    Scalar farthest = 0;
    Scalar lowest = 1;  // of the pole's tip, as a share of its length
  };

  Run run(int ticks, bool once = false, const minty::Budget& budget = {}) {
    Run result;
    for (int tick = 0; tick < ticks; ++tick) {
      const auto move =
          once ? controller.tick_once(*this, state, budget) : controller.tick(*this, state, budget);
      CHECK(std::abs(move.inputs[0]) <= most[0]);
      result.solved += move.status == Status::solved ? 1 : 0;
      state = dynamics(state, move.inputs, 0);
      result.farthest = std::max(result.farthest, std::abs(state[0]));
      result.lowest = std::min(result.lowest, std::cos(state[1]));
    }
    return result;
  }

  bool is_balanced() const {
    return std::cos(state[1]) > Scalar{999} / 1000 && 10 * std::abs(state[0] - this->target) < 1;
  }

  static inline PoleController<Scalar> controller;
  const minty::Vector<Scalar, 1> most{SwingUp<Scalar>::most_force};
  minty::Vector<Scalar, 4> state = SwingUp<Scalar>::hanging();
  Scalar gain = 1;
  Scalar gust = 0;
};

}  // namespace

TEST_CASE_TEMPLATE("two cars cross, iterating or not", Scalar, PRECISIONS) {
  check_crossings<Scalar, 2, minty::Inputs<2, 2>>();
}

TEST_CASE_TEMPLATE("three cars cross, iterating or not", Scalar, PRECISIONS) {
  check_crossings<Scalar, 3, minty::Inputs<2, 2, 2>>();
}

TEST_CASE_TEMPLATE("the pole swings up from hanging, by plans that no other solver betters", Scalar,
                   PRECISIONS) {
  Pole<Scalar> pole;
  for (int tick = 0; tick < 80; ++tick) {
    CAPTURE(tick);
    const auto x = pole.state;
    const auto run = pole.run(1);
    CHECK(run.solved == 1);
    CHECK(run.farthest <= pole.half_track);
    // The open loop magnifies the rounding of a float plan too much for the conditions' check.
    if (tick % 10 == 0 && tick <= 30)
      CHECK(check_plan(pole.controller, SwingUp<double>(), x, pole.most,
                       double{by_precision<Scalar>(0, 1e-3)}) <= 0.01);
  }
  CHECK(pole.is_balanced());

  // The check can fail: a plan of one iteration is far from the best.
  Pole<Scalar> hasty;
  hasty.run(1, true);
  CHECK(check_plan(hasty.controller, SwingUp<double>(), hasty.hanging(), hasty.most, 0) > 0.1);
}

TEST_CASE_TEMPLATE("it swings up with one iteration a tick, or under a deadline", Scalar,
                   PRECISIONS) {
  for (const int kind : {0, 1, 2}) {
    CAPTURE(kind);
    Pole<Scalar> pole;
    static int askings = 0;
    minty::Budget budget;
    if (kind == 1) budget.max_steps = 2;
    if (kind == 2) budget.stop = [](void*) { return ++askings % 12 == 0; };
    CHECK(pole.run(120, kind == 0, budget).farthest <= pole.half_track * Scalar{101} / 100);
    CHECK(pole.is_balanced());
  }
}

TEST_CASE_TEMPLATE("a cold start holds a pole that is up, and it recovers from a shock", Scalar,
                   PRECISIONS) {
  Pole<Scalar> pole;
  pole.state << 0, Scalar{3} / 10, 0, 0;
  auto run = pole.run(60);
  CHECK(run.solved == 60);
  CHECK(run.lowest > Scalar{9} / 10);

  pole.state[3] += 8;
  pole.target = Scalar{1} / 2;
  run = pole.run(120);
  CHECK(run.lowest < 0);
  CHECK(run.solved >= 118);
  CHECK(pole.is_balanced());
}

TEST_CASE_TEMPLATE("a constraint that cannot be met says so, unless it is soft", Scalar,
                   PRECISIONS) {
  for (const bool soft : {false, true}) {
    Pole<Scalar> pole;
    if (soft) CHECK(pole.controller.soften_limit(0, 50, 1000));
    pole.state << Scalar{9} / 10, 0, 3, 0;  // it takes a third of a metre to stop
    const auto move = pole.controller.tick(pole, pole.state);
    CHECK(move.status == (soft ? Status::solved : Status::constraint_not_met));
    CHECK(move.inputs[0] < (soft ? 0 : Scalar{1} / 100 - pole.most_force));
    const Scalar breach = pole.controller.predicted_state(3)[0] - pole.half_track;
    CHECK(breach > Scalar{1} / 10);
    if (soft)
      CHECK(std::abs(pole.controller.limit_price(0, 3) - 50 - 1000 * breach) < Scalar{1} / 10);
    pole.run(150);
    CHECK(pole.is_balanced());
  }
}

TEST_CASE_TEMPLATE("bad input to a nonlinear tick names its cause, and the next tick works", Scalar,
                   PRECISIONS) {
  constexpr Scalar nan = check::nan<Scalar>;
  for (const bool warm : {false, true}) {
    Pole<Scalar> pole;
    auto& controller = pole.controller;
    const auto refuses = [&](const auto& x, Status cause, int max_steps = 100) {
      if (!warm) controller.reset();
      const auto move = controller.tick(pole, x, {max_steps});
      CHECK(move.status == cause);
      CHECK(std::abs(move.inputs[0]) <= pole.most_force);
      pole.gain = 1;
      pole.gust = 0;
      controller.set_input_bounds(-pole.most, pole.most);
      controller.soften_limit(0, check::infinity<Scalar>, 0);
      CHECK(pole.run(1).solved == 1);
    };
    pole.run(1);
    refuses(minty::Vector<Scalar, 4>(0, nan, 0, 0), Status::invalid_start);
    refuses(pole.state, Status::invalid_options, -1);
    refuses(pole.state, Status::iteration_limit, 0);
    pole.gain = nan;
    refuses(pole.state, Status::operator_not_finite);
    pole.gust = check::infinity<Scalar>;
    refuses(pole.state, Status::operator_not_finite);
    controller.set_input_bounds(pole.most, -pole.most);
    refuses(pole.state, Status::crossed_bounds);
    controller.soften_limit(0, -1, 0);
    refuses(pole.state, Status::invalid_set);
    CHECK(!controller.soften_limit(2, 1, 0));
    CHECK(controller.tick(pole, pole.state).status == Status::invalid_model);
  }
}
