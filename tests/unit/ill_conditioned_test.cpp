// Controller where float is strained, against the dense solve in quadruple precision.
#include <functional>

#include "problems/ill_conditioned_control.hpp"
#include "problems/published_loops.hpp"
#include "support/any_controller.hpp"
#include "support/check.hpp"
#include "support/quad_control.hpp"

namespace {

using namespace problems::control;  // NOLINT(google-build-using-namespace)
using minty::ControlHorizon, minty::Status;

template <class Scalar, int N, int M, int Steps, int Moves, class... More>
using Held = Mpc<Scalar, N, M, Steps, ControlHorizon<Moves>, minty::InputBounds, minty::StateBounds,
                 minty::RateWeights, minty::Disturbance, More...>;
template <class Scalar>
using Doubling = Mpc<Scalar, 1, 1, 20, ControlHorizon<2>, minty::RateWeights>;
using Previewed = Held<float, 3, 2, 20, 3, minty::Preview>;
using HeldGame = minty::Controller<float, minty::States<3>, minty::Inputs<1, 1>, minty::Horizon<20>,
                                   ControlHorizon<3>, minty::RateWeights>;

struct Tally {
  int ticks = 0;
  int solved = 0;
  int wrong = 0;  // solved, but off by more than the rounding of the data explains
  int bound = 0;  // at which some limit binds
};

/// How far rounding the data moves the right inputs.
double spread_of(const Problem& problem, const Vec& state, const Vec& last, const Vec& right) {
  static Problem moved;
  double spread = 0;
  for (int seed = 0; seed < 8; ++seed) {
    problems::Random random(seed);
    Vec from = state;
    jiggle(random, moved = problem, from);
    const auto other = reference::first_inputs_in_quad(moved, from, last);
    spread = std::max(spread, other ? (*other - right).cwiseAbs().maxCoeff() : infinity);
  }
  return spread;
}

/// Three ticks of each seed. Odd seeds are told in other units.
void run_seeds(check::AnyController&& controller, unsigned traits, Tally& tally, int first = 0,
               int count = 60) {
  static Problem problem;
  static Problem converted;
  for (int seed = first; seed < first + count; ++seed) {
    Generator generator(seed);
    controller.shape(problem);
    Vec state = fill_ill_conditioned(generator, problem, traits);
    const Units units = seed % 2 == 1 ? generator.units(problem) : Units::plain(problem);
    units.convert(converted = problem);
    controller.load(converted);
    Vec last = Vec::Zero(problem.inputs);
    for (int tick = 0; tick < 3; ++tick) {
      const auto right = reference::first_inputs_in_quad(problem, state, last);
      if (!right) break;
      const check::Tick answer =
          controller.tick(state.cwiseProduct(units.state), last.cwiseProduct(units.input));
      const double range = 2 * std::max(1.0, right->cwiseAbs().maxCoeff());
      const double excess =
          (answer.inputs.cwiseQuotient(units.input) - *right).cwiseAbs().maxCoeff() - 1e-3 * range;
      ++tally.ticks;
      tally.solved += answer.status == Status::solved ? 1 : 0;
      const auto is_price = [](double price) { return price != 0; };
      tally.bound += std::any_of(answer.prices.begin(), answer.prices.end(), is_price) ? 1 : 0;
      if (answer.status == Status::solved && excess > 0)
        tally.wrong += excess > 4 * spread_of(problem, state, last, *right) ? 1 : 0;
      const Stage& stage = problem.at(0);
      state = (stage.a * state + stage.b * (last = *right) + stage.disturbance).eval();
    }
  }
}

void run_one_player(unsigned traits, Tally& tally) {
  run_seeds(check::Erased<Held<float, 4, 1, 60, 5>>(), traits, tally);
  run_seeds(check::Erased<Held<float, 3, 2, 8, 8>>(), traits, tally);
  run_seeds(check::Erased<Previewed>(), traits | by_step, tally);
}

/// Closes the loop on a controller's own inputs, and returns the last state.
Vec fly(check::AnyController& controller, Loop& loop,
        const std::function<void(int, const Vec&, const Vec&, const check::Tick&)>& look) {
  controller.load(loop.problem);
  Vec state = loop.start;
  Vec last = Vec::Zero(1);
  for (int tick = 0; tick < loop.ticks; ++tick) {
    CAPTURE(tick);
    if (loop.retarget(tick)) controller.update(loop.problem);
    const check::Tick answer = controller.tick(state, last);
    look(tick, state, last, answer);
    state = loop.advance(tick, state, last = answer.inputs);
  }
  return state;
}

template <class Scalar, int Steps>
void check_cart() {
  static HeldCart<Steps> cart;
  check::Erased<typename HeldCart<Steps>::template Controller<Scalar>> controller;
  const Vec end = fly(controller, cart, [](int tick, auto& state, auto& last, auto& answer) {
    CHECK(answer.status == Status::solved);
    if (tick % 20 != 0) return;
    const Vec right = *reference::first_inputs_in_quad(cart.problem, state, last);
    CHECK(std::abs(answer.inputs[0] - right[0]) <= check::by_precision<Scalar>(2e-4, 1e-9));
  });
  CHECK((end - list(-5, 0, 0, 0)).norm() < 1e-3);
}

}  // namespace

TEST_CASE_TEMPLATE("a state that doubles for 18 steps under a held input", Scalar, PRECISIONS) {
  using One = minty::Matrix<Scalar, 1>;
  Doubling<Scalar> mpc;
  mpc.set_dynamics(One(2), One(1));
  mpc.set_weights(One(1), One(0));
  mpc.set_rate_weight(One(1));
  auto move = mpc.tick(One(1));
  CHECK(move.status == Status::solved);
  CHECK(std::abs(move.inputs[0] + Scalar{19} / 11) < Scalar{1} / 50000);

  // A weight that is negative leaves only the plain recursion, which float cannot carry so far.
  mpc.set_weights(One(1), One(Scalar{-1} / 100));
  const bool is_float = sizeof(Scalar) == sizeof(float);
  mpc.set_last_inputs(One(0));
  move = mpc.tick(One(1));
  CHECK(move.status == mpc.prepare());
  CHECK((!is_float || move.status == Status::ill_conditioned));
  mpc.set_dynamics(One(1), One(1));
  CHECK(mpc.tick(One(1)).status == Status::solved);
}

TEST_CASE_TEMPLATE("the cart settles, though its pendulum falls under the held inputs", Scalar,
                   PRECISIONS) {
  check_cart<Scalar, 100>();
  check_cart<Scalar, 200>();
}

TEST_CASE_TEMPLATE("two masses under a vast terminal weight", Scalar, PRECISIONS) {
  static TwoMasses masses;
  check::Erased<TwoMasses::Controller<Scalar>> controller;
  fly(controller, masses, [](int tick, auto& state, auto& last, auto& answer) {
    CHECK(answer.status == Status::solved);
    const Vec right = *reference::first_inputs_in_quad(masses.problem, state, last);
    // Rounding the terminal weight to float accounts for most of this.
    CHECK(std::abs(answer.inputs[0] - right[0]) <= check::by_precision<Scalar>(0.01, 1e-8));
    if (tick == 41) CHECK(std::abs(answer.inputs[0] + 0.996) < 0.015);
  });
}

TEST_CASE_TEMPLATE("a pendulum outside its bound goes further out, to come back", Scalar,
                   PRECISIONS) {
  static BoundedPendulum pendulum;
  check::Erased<BoundedPendulum::Controller<Scalar>> controller;
  for (const double outside : {0.001, 0.01, 0.2, 1.0}) {
    CAPTURE(outside);
    pendulum.start = list(-3 - outside, 0, 0, 0);
    const Vec end = fly(controller, pendulum, [&](int tick, auto& state, auto&, auto& answer) {
      CHECK((answer.status == Status::solved || (answer.status == Status::empty_set && tick < 80)));
      CHECK(state[0] > -3.2 - outside);
    });
    CHECK(end.norm() < 1e-3);
  }
}

TEST_CASE("unstable plants, held tails and weights over 12 decades: 99% are solved, none wrongly") {
  Tally tally;
  for (const unsigned traits : {0U, references | rate_weights | disturbance,
                                references | input_bounds, input_bounds | rate_weights})
    run_one_player(traits, tally);
  CHECK(tally.bound > 300);
  CHECK(tally.wrong == 0);
  CHECK(100 * tally.solved >= 99 * tally.ticks);
}

TEST_CASE("the same from stored rows") {
  using Stored = Held<float, 2, 1, 30, 3>;
  static_assert(Loader<Stored>::Layout::stores_rows);
  Tally tally;
  for (const unsigned traits :
       {references | input_bounds | disturbance, input_bounds | rate_weights})
    run_seeds(check::Erased<Stored>(), traits, tally);
  CHECK(tally.bound > 50);
  CHECK(tally.wrong == 0);
  CHECK(100 * tally.solved >= 99 * tally.ticks);
}

TEST_CASE("a reference that heavy weights cannot follow magnifies the rounding of the goal") {
  Tally tally;
  for (const int seed : {434, 831, 927, 1127})
    run_seeds(check::Erased<Previewed>(), references | input_bounds | by_step, tally, seed, 1);
  CHECK(tally.ticks == 12);
  CHECK(tally.wrong == 0);
}

// A state that rides its bound through the held steps meets it at each only to rounding. Which of
// them bind is then beyond float, and the inputs can depend on that.
TEST_CASE("the same with a tight bound on a state") {
  Tally tally;
  run_one_player(references | input_bounds | state_bounds, tally);
  CHECK(tally.bound > 200);
  CHECK(100 * tally.solved >= 85 * tally.ticks);
  for (const int seed : {128, 243, 1241}) {  // whose multipliers balance only by rounding
    run_seeds(check::Erased<Previewed>(), references | input_bounds | state_bounds | by_step, tally,
              seed, 1);
  }
  CHECK(tally.wrong == 0);
}

TEST_CASE("two players have no square-root form, and say when they need one") {
  Tally games;
  for (const unsigned traits : {0U, references | rate_weights})
    run_seeds(check::Erased<HeldGame>(), traits, games);
  CHECK(games.wrong == 0);
  CHECK(5 * games.solved >= games.ticks);
}
