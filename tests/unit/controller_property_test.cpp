// Controller on seeded problems, against the dense solve. Odd seeds are told in other units.
#include "problems/random_control.hpp"
#include "support/check.hpp"
#include "support/control_checks.hpp"
#include "support/full_controllers.hpp"

namespace {

using namespace problems::control;  // NOLINT(google-build-using-namespace)
using minty::Status;

constexpr unsigned cones = input_cone | state_cone;
constexpr unsigned plain =
    input_bounds | state_bounds | general_limits | rate_bounds | references | redundancy | unstable;

struct Tally {
  int feasible = 0;
  int infeasible = 0;
  int priced = 0;    // feasible ticks at which some limit binds
  int unsolved = 0;  // ticks that a controller gave up on, where that is tolerated
};

/// Where forces are far beyond the cost's, or cones meet at an apex, a controller may give up.
using MayGiveUp = bool (*)(const check::AnyController&);
bool never(const check::AnyController& /*controller*/) { return false; }
bool in_float(const check::AnyController& controller) { return controller.is_float(); }
bool always(const check::AnyController& /*controller*/) { return true; }

/// Runs four ticks, and changes the description after two.
void run(const check::Controllers& controllers, int seed, unsigned wanted, unsigned optional,
         MayGiveUp may_give_up, Tally& tally) {
  static Problem problem;
  static Problem converted;
  Generator generator(seed);
  const unsigned traits =
      wanted | (static_cast<unsigned>(generator.random.below(every_trait + 1)) & optional);
  CAPTURE(seed);
  CAPTURE(traits);
  controllers[0]->shape(problem);
  generator.fill(problem, traits);
  const Units units = seed % 2 == 1 ? generator.units(problem) : Units::plain(problem);
  units.convert(converted = problem);
  for (const auto& controller : controllers) controller->load(converted);

  Vec state = generator.gaussian(problem.states, 1) / 2;
  Vec inputs = Vec::Zero(problem.inputs);
  for (int tick = 0; tick < 4; ++tick) {
    CAPTURE(tick);
    const check::Truth truth(problem, state, inputs);
    if (!truth.plan.monotone) return;
    tally.feasible += truth.plan.is_feasible() ? 1 : 0;
    tally.infeasible += truth.plan.is_infeasible() ? 1 : 0;
    tally.priced += truth.plan.is_feasible() && !truth.plan.prices.isZero(0) ? 1 : 0;
    for (const auto& controller : controllers) {
      CAPTURE(controller->is_float());
      const check::Tick answer = check::tick_in(*controller, units, truth);
      const bool gave_up = truth.plan.is_feasible() ? answer.status != Status::solved
                                                    : answer.status == Status::stalled;
      if (gave_up && may_give_up(*controller)) {
        ++tally.unsolved;
        check::inputs_are_safe(problem, answer);
      } else {
        check::agrees(problem, truth, answer, check::accuracy_of(*controller));
      }
    }

    inputs = truth.plan.is_feasible() ? truth.first_inputs() : Vec(inputs / 3);
    state = truth.plan.is_feasible() ? Vec(problem.at(0).a * state + problem.at(0).b * inputs +
                                           generator.gaussian(problem.states, 1) / 20)
                                     : Vec(state / 3);
    if (tick != 1) continue;
    generator.drift(problem);
    units.convert(converted = problem);
    for (const auto& controller : controllers) controller->update(converted);
  }
}

Tally run_seeds(const check::Controllers& controllers, int seeds, unsigned wanted,
                unsigned optional, MayGiveUp may_give_up = never) {
  Tally tally;
  for (int seed = 0; seed < seeds; ++seed)
    run(controllers, seed, wanted, optional, may_give_up, tally);
  return tally;
}

/// For each controller.
int count_right_overflows(const check::Controllers& controllers) {
  static Problem problem;
  static Problem converted;
  int overflows = 0;
  for (int seed = 0; seed < 100; ++seed) {
    CAPTURE(seed);
    Generator generator(seed);
    controllers[0]->shape(problem);
    generator.fill(problem,
                   input_bounds | references | disturbance | (seed % 3 == 0 ? 0U : rate_weights));
    const Units units = seed % 2 == 1 ? generator.units(problem) : Units::plain(problem);
    units.convert(converted = problem);
    for (const auto& controller : controllers) {
      controller->load(converted);
      for (const double size : {4.0, 0.1}) {
        const check::Truth truth(problem, size * generator.gaussian(3, 1), Vec::Zero(2));
        const check::Tick tick = check::tick_in(*controller, units, truth);
        CHECK((tick.status == Status::solved || tick.status == Status::too_many_active));
        overflows += tick.status == Status::too_many_active ? 1 : 0;
        check::inputs_are_safe(problem, tick);
        CHECK((tick.inputs - truth.first_inputs()).cwiseAbs().maxCoeff() < 1e-3);
      }
    }
  }
  return overflows / static_cast<int>(controllers.size());
}

}  // namespace

TEST_CASE("each feature on its own") {
  for (const auto make : {check::one_player, check::one_player_with_held_inputs, check::two_players,
                          check::three_players_with_held_inputs}) {
    const check::Controllers controllers = make();
    for (const unsigned limit :
         {input_bounds, state_bounds, general_limits, rate_bounds, input_cone, state_cone}) {
      CHECK(run_seeds(controllers, 8, limit | references, 0).priced >= 4);
    }
    CHECK(run_seeds(controllers, 8, softness | state_bounds | general_limits | rate_bounds, 0)
              .priced >= 16);
    for (const unsigned other : {rate_weights, references, disturbance, by_step, unstable}) {
      CHECK(run_seeds(controllers, 4, other, 0).feasible >= 8);
    }
  }
}

TEST_CASE("one player: every combination of linear features is solved") {
  for (const auto make : {check::one_player, check::one_player_with_held_inputs}) {
    const Tally tally = run_seeds(make(), 200, 0, every_trait & ~cones);
    CHECK(tally.priced > 500);
    CHECK(tally.infeasible > 20);
  }
}

TEST_CASE("one player: so it is from stored rows") {
  for (const auto make :
       {check::one_player_with_stored_rows, check::one_player_with_stored_blocks}) {
    const Tally tally = run_seeds(make(), 400, 0, every_trait & ~(cones | by_step));
    CHECK(tally.priced > 1000);
    CHECK(tally.infeasible > 40);
  }
}

TEST_CASE("input bounds that outnumber the room several times still give the best inputs") {
  CHECK(count_right_overflows(check::one_cramped_player()) > 75);
  CHECK(count_right_overflows(check::one_cramped_player_with_blocks()) > 50);
}

TEST_CASE("one player: with cones too, 99.5% are") {
  for (const auto make : {check::one_player, check::one_player_with_held_inputs}) {
    const Tally tally = run_seeds(make(), 200, 0, every_trait, always);
    CHECK(tally.priced > 500);
    CHECK(200 * tally.unsolved <= tally.feasible);
  }
}

TEST_CASE("one player: so they are with move blocks") {
  const check::Controllers controllers = check::one_player_with_blocks();
  const Tally linear = run_seeds(controllers, 200, 0, every_trait & ~cones);
  CHECK(linear.priced > 400);
  CHECK(linear.infeasible > 20);
  const Tally curved = run_seeds(controllers, 200, 0, every_trait, always);
  CHECK(curved.priced > 400);
  CHECK(200 * curved.unsolved <= curved.feasible);
}

TEST_CASE("redundant and degenerate limits on unstable plants, over a long horizon") {
  const Tally tally = run_seeds(check::one_plain_player(), 100, input_bounds | redundancy, plain);
  CHECK(tally.priced > 250);
  CHECK(tally.infeasible > 20);
}

TEST_CASE(
    "several players: every combination of linear features is solved in double, and 99.5% in "
    "float") {
  for (const auto make :
       {check::two_players, check::three_players_with_held_inputs, check::four_plain_players}) {
    const unsigned traits = make == check::four_plain_players ? plain : every_trait & ~cones;
    const Tally tally = run_seeds(make(), 200, 0, traits, in_float);
    CHECK(tally.priced > 350);
    CHECK(tally.infeasible > 5);
    CHECK(200 * tally.unsolved <= tally.feasible);
  }
}

TEST_CASE("several players: with cones too, 98% are") {
  for (const auto make : {check::two_players, check::three_players_with_held_inputs}) {
    const Tally tally = run_seeds(make(), 200, 0, every_trait, always);
    CHECK(tally.priced > 500);
    CHECK(50 * tally.unsolved <= tally.feasible);
  }
}

TEST_CASE("an unstable plant that saturates for most of the horizon") {
  static Problem problem;
  const check::Controllers controllers = check::one_plain_player();
  int saturated = 0;
  for (int seed = 0; seed < 40; ++seed) {
    CAPTURE(seed);
    Generator generator(seed);
    controllers[0]->shape(problem);
    generator.fill(problem, unstable);
    problem.stage[0].a += Mat::Identity(3, 3) / 8;
    problem.stage[0].input[0] = problem.stage[0].input[1] = {-0.25, 0.25};
    const check::Truth truth(problem, generator.gaussian(3, 1), Vec::Zero(2));
    REQUIRE(truth.plan.is_feasible());
    saturated += (truth.plan.inputs.array().abs() > 0.2499L).count() >= 30 ? 1 : 0;
    for (const auto& controller : controllers) {
      controller->load(problem);
      check::agrees(problem, truth, controller->tick(truth.state, truth.last_inputs),
                    check::accuracy_of(*controller));
    }
  }
  CHECK(saturated >= 25);
}

TEST_CASE("a tick that its budget cuts short is safe, and the next ones finish it") {
  static Problem problem;
  for (const auto make : {check::one_player, check::two_players}) {
    const auto controller = make().back();
    int interruptions = 0;
    for (int seed = 0; seed < 60; ++seed) {
      CAPTURE(seed);
      Generator generator(seed);
      controller->shape(problem);
      const unsigned optional = problem.players == 1 ? every_trait : every_trait & ~cones;
      generator.fill(
          problem, input_bounds |
                       (static_cast<unsigned>(generator.random.below(every_trait + 1)) & optional));
      const check::Truth truth(problem, generator.gaussian(problem.states, 1),
                               Vec::Zero(problem.inputs));
      if (!truth.plan.monotone) continue;
      controller->load(problem);
      const minty::Budget budget{1 + seed % 3};
      check::Tick tick = controller->tick(truth.state, truth.last_inputs, budget);
      for (int more = 0; more < 2000 && tick.status == Status::iteration_limit; ++more) {
        CHECK(tick.steps == budget.max_steps);
        check::inputs_are_safe(problem, tick);
        tick = controller->tick(truth.state, truth.last_inputs, budget);
        ++interruptions;
      }
      check::agrees(problem, truth, tick, check::accuracy_of(*controller));
    }
    CHECK(interruptions > 300);
  }
}
