// LqGame on seeded games that need not be convex or monotone. It must solve whatever Solver solves
// of the same game with its states eliminated.
#include "minty/non_monotone.hpp"
#include "problems/random_control.hpp"
#include "support/check.hpp"
#include "support/control_checks.hpp"
#include "support/full_controllers.hpp"

namespace {

using namespace problems::control;  // NOLINT(google-build-using-namespace)
using minty::Status;

template <class Scalar>
using Solo = minty::LqGame<Scalar, 3, 4, 2, 2>;
template <class Scalar>
using Trio = minty::LqGame<Scalar, 3, 3, 2, 1, 1, 1>;
/// Too large to be condensed.
template <class Scalar>
using LongSolo = minty::LqGame<Scalar, 3, 14, 2, 2>;

template <class Scalar>
using Stubborn = minty::Controller<Scalar, minty::States<4>, minty::Inputs<1, 2, 1, 1>,
                                   minty::Horizon<6>, minty::InputBounds, minty::Limits<3>,
                                   minty::MaxActive<62>, minty::NonMonotone>;

using SoftStubborn =
    minty::Controller<double, minty::States<3>, minty::Inputs<1, 1, 1>, minty::Horizon<4>,
                      minty::ControlHorizon<3>, minty::InputBounds, minty::StateBounds,
                      minty::RateBounds, minty::RateWeights, minty::SoftLimits, minty::Disturbance,
                      minty::MaxActive<64>, minty::NonMonotone>;

enum class Weights { monotone, opposed, indefinite, singular };

void make_game(Generator& generator, Weights weights, bool bounded, Problem& problem) {
  generator.fill(problem, references | general_limits | (bounded ? input_bounds : 0U));
  Stage& stage = problem.stage[0];
  for (int j = 0; bounded && j < problem.inputs; ++j) {
    stage.input[j] = {std::max(stage.input[j].lower, -2.0), std::min(stage.input[j].upper, 2.0)};
  }
  stage.input_reference.setZero();
  for (Range& limit : stage.limit) limit.lower = -infinity;
  for (int i = 0; i < problem.players; ++i) {
    const Mat any = generator.gaussian(problem.states, problem.states);
    if (weights == Weights::opposed) stage.q[i] = 3 * any * any.transpose();
    if (weights == Weights::indefinite) stage.q[i] = any + any.transpose();
    if (weights == Weights::singular) stage.q[i] = any.col(0) * any.col(0).transpose();
    problem.terminal[i] = stage.q[i];
  }
  if (weights == Weights::singular) stage.r.setZero();
}

bool solver_solves(const reference::Condensed& dense) {
  constexpr int variables = 28;
  constexpr int rows = 28;
  static minty::Solver<double, variables, rows> solver;
  static minty::Polyhedron<double, variables, rows> set;
  const Eigen::Index size = dense.gradient.offset.size();
  minty::AffineOperator<double, variables> op{minty::Matrix<double, variables>::Identity(),
                                              minty::Vector<double, variables>::Zero()};
  op.M.topLeftCorner(size, size) = dense.gradient.gain.cast<double>();
  op.q.head(size) = dense.gradient.offset.cast<double>();
  set.clear();
  for (const auto& [value, range, is_cone] : dense.constraints) {
    minty::Vector<double, variables> row = minty::Vector<double, variables>::Zero();
    row.head(size) = value.gain.row(0).cast<double>();
    Eigen::Index entry = 0;
    if (range.lower > -infinity && row.maxCoeff(&entry) == 1) {
      set.set_bound(static_cast<int>(entry), range.lower, range.upper);
    } else if (range.upper < infinity) {
      set.add_inequality(row, range.upper - static_cast<double>(value.offset[0]));
    }
  }
  return solver.solve(op, set, minty::Vector<double, variables>::Zero()).status == Status::solved;
}

reference::Vec free_inputs(const reference::Condensed& dense, const check::Tick& tick) {
  reference::Vec plan(dense.gradient.offset.size());
  const Eigen::Index m = tick.inputs.size();
  for (Eigen::Index k = 0; k * m < plan.size(); ++k)
    plan.segment(k * m, m) = tick.plan[static_cast<std::size_t>(k)].cast<reference::Real>();
  return plan;
}

/// The natural residual of a plan, as a share of its terms.
double residual_of(const reference::Condensed& dense, const check::Tick& tick) {
  const reference::Vec plan = free_inputs(dense, tick);
  const reference::Vec terms = dense.gradient.gain.cwiseAbs() * plan.cwiseAbs();
  return static_cast<double>(
      reference::residual(dense.halfspaces(), plan,
                          dense.gradient.gain * plan + dense.gradient.offset) /
      (1 + terms.norm()));
}

/// The largest error in the players' conditions, by the tick's own prices. Limits may be soft.
double error_by_prices(const reference::Condensed& dense, const check::Tick& tick) {
  const reference::Vec plan = free_inputs(dense, tick);
  reference::Vec force = dense.gradient.gain * plan + dense.gradient.offset;
  double error = 0;
  for (std::size_t i = 0; i < dense.constraints.size(); ++i) {
    const auto& [row, range, is_cone] = dense.constraints[i];
    if (is_cone) continue;
    force += reference::Real{tick.prices[i]} * row.gain.row(0).transpose();
    // A value is the proximal point of itself plus its price.
    const auto value = static_cast<double>((row.gain * plan + row.offset)[0]);
    const double pushed = value + tick.prices[i];
    const double side = std::clamp(pushed, range.lower, range.upper);
    const double beyond =
        std::max(std::abs(pushed - side) - range.linear, 0.0) / (1 + range.quadratic);
    error = std::max(error, std::abs(value - side - std::copysign(beyond, pushed - side)));
  }
  return std::max(error, static_cast<double>(force.cwiseAbs().maxCoeff()));
}

struct Tally {
  int games = 0;
  int feasible = 0;
  int solved = 0;
};

/// Seeded games that are not monotone.
Tally play_opposed(check::AnyController& controller, bool (*is_bounded)(int seed)) {
  static Problem problem;
  // Where multipliers cause their own violations, and where the game with no limits is all but
  // singular.
  std::vector<int> seeds{331, 354, 665, 733, 936, 699, 777, 843, 4851, 5222, 5762};
  for (int seed = 0; seed < 200; ++seed) seeds.push_back(seed);
  Tally tally;
  for (const int seed : seeds) {
    CAPTURE(seed);
    Generator generator(seed);
    controller.shape(problem);
    make_game(generator, Weights::opposed, is_bounded(seed), problem);
    const Vec state = generator.gaussian(4, 1) / 4;
    reference::Condensed dense(problem, state, Vec::Zero(5));
    if (reference::solve(dense).monotone) continue;
    controller.load(problem);
    const check::Tick tick = controller.tick(state, Vec::Zero(5));
    check::inputs_are_safe(problem, tick);
    ++tally.games;
    tally.solved += tick.status == Status::solved ? 1 : 0;
    if (tick.status == Status::solved)
      CHECK(residual_of(dense, tick) <= (controller.is_float() ? 1e-4 : 1e-8));
    if (const check::Tick next = controller.tick(0.9 * state, Vec::Zero(5));
        next.status == Status::solved) {
      const reference::Condensed moved(problem, 0.9 * state, Vec::Zero(5));
      CHECK(residual_of(moved, next) <= (controller.is_float() ? 1e-4 : 1e-8));
    }
    dense.gradient.gain.setIdentity();
    const bool feasible = tick.status == Status::solved || reference::solve(dense).is_feasible();
    tally.feasible += feasible ? 1 : 0;
    if (feasible) CHECK(tick.status != Status::empty_set);
  }
  CHECK(tally.games > 150);
  return tally;
}

/// Returns how many games Solver solved.
int compare(const check::Controllers& games, Weights weights, bool bounded, int seeds) {
  static Problem problem;
  int solvable = 0;
  for (int seed = 0; seed < seeds; ++seed) {
    CAPTURE(seed);
    CAPTURE(static_cast<int>(weights));
    CAPTURE(bounded);
    Generator generator(seed);
    games[0]->shape(problem);
    make_game(generator, weights, bounded, problem);
    const Vec state = generator.gaussian(3, 1) / 4;
    const Vec none = Vec::Zero(problem.inputs);
    const reference::Condensed dense(problem, state, none);
    const bool must_solve = solver_solves(dense);
    solvable += must_solve ? 1 : 0;
    for (const auto& game : games) {
      CAPTURE(game->is_float());
      game->load(problem);
      const check::Tick tick = game->tick(state, none);
      check::inputs_are_safe(problem, tick);
      if (must_solve && !game->is_float()) CHECK(tick.status == Status::solved);
      if (tick.status != Status::solved) continue;
      CHECK(tick.residual <= (game->is_float() ? 1e-4 : 1e-8));
      CHECK(residual_of(dense, tick) <= (game->is_float() ? 1e-4 : 1e-8));
    }
  }
  return solvable;
}

}  // namespace

TEST_CASE("small games, with bounded inputs and without") {
  for (const Weights weights :
       {Weights::monotone, Weights::opposed, Weights::indefinite, Weights::singular}) {
    for (const bool bounded : {true, false}) {
      CHECK(compare(check::in_each_precision<Solo>(), weights, bounded, 30) >= 15);
      CHECK(compare(check::in_each_precision<Trio>(), weights, bounded, 30) >= 15);
    }
  }
}

TEST_CASE("one player of a large problem descends where its cost is not strictly convex") {
  CHECK(compare(check::in_each_precision<LongSolo>(), Weights::indefinite, true, 40) >= 25);
  CHECK(compare(check::in_each_precision<LongSolo>(), Weights::singular, true, 40) >= 25);
  CHECK(compare(check::in_each_precision<LongSolo>(), Weights::singular, false, 40) >= 25);
}

TEST_CASE("with no limits at all, it reaches the saddle of a large problem") {
  static Problem problem;
  check::Erased<LongSolo<double>> game;
  for (int seed = 0; seed < 20; ++seed) {
    CAPTURE(seed);
    Generator generator(seed);
    game.shape(problem);
    make_game(generator, Weights::indefinite, false, problem);
    for (Range& limit : problem.stage[0].limit) limit = {};
    const Vec state = generator.gaussian(3, 1);
    game.load(problem);
    const check::Tick tick = game.tick(state, Vec::Zero(2), {});
    CHECK(tick.status == Status::solved);
    CHECK(residual_of({problem, state, Vec::Zero(2)}, tick) <= 1e-8);
  }
}

TEST_CASE_TEMPLATE("a cost with no least value gives its saddle, or is named, and bounds cure it",
                   Scalar, PRECISIONS) {
  using Game = LongSolo<Scalar>;
  using Square = minty::Matrix<Scalar, 3>;
  using Push = minty::Matrix<Scalar, 3, 2>;
  static Game game;
  game.set_dynamics(Square::Zero());
  game.set_reference(0, {-1, -1, 0});
  // Each input u pays (u^2 - weight (u + 1)^2) / 2.
  const auto weigh = [](Scalar weight) {
    game.template set_player<0>(Push::Identity(), -weight * Square::Identity(),
                                minty::Matrix<Scalar, 2>::Identity(), -weight * Square::Identity());
  };
  weigh(3);
  const auto saddle = game.tick({1, 1, 1});
  CHECK(saddle.status == Status::solved);
  CHECK((game.plan().array() + Scalar{3} / 2).abs().maxCoeff() <
        check::by_precision<Scalar>(1e-4, 1e-8));

  weigh(1);  // a plain slope
  const auto lost = game.tick({1, 1, 1});
  CHECK(lost.status != Status::solved);
  CHECK(lost.inputs.allFinite());
  game.set_input_bounds(Game::Input::Constant(-1), Game::Input::Constant(1));
  const auto move = game.tick({1, 1, 1}, {minty::Options<Scalar>{}.tolerance, 1});
  CHECK(move.status == Status::solved);
  CHECK(move.inputs == Game::Input::Ones());
}

TEST_CASE(
    "Controller solves most games that are not monotone, and claims nothing false of the rest") {
  for (const auto& controller : check::four_plain_players()) {
    const Tally tally = play_opposed(*controller, [](int seed) { return seed % 2 == 0; });
    CHECK(2 * tally.solved > tally.games);
  }
}

TEST_CASE("with NonMonotone and bounded inputs it solves 99% of those whose limits can be met") {
  for (const auto& controller : check::in_each_precision<Stubborn>()) {
    const Tally tally = play_opposed(*controller, [](int /*seed*/) { return true; });
    CHECK(tally.feasible > 150);
    CHECK(100 * tally.solved >= 99 * tally.feasible);
  }
}

TEST_CASE("limits that do conflict are named as such, though the game is not monotone") {
  static Problem problem;
  check::Controllers controllers = check::four_plain_players();
  controllers.push_back(std::make_shared<check::Erased<Stubborn<float>>>());
  for (const auto& controller : controllers) {
    int named = 0;
    for (int seed = 0; seed < 40; ++seed) {
      Generator generator(seed);
      controller->shape(problem);
      make_game(generator, Weights::opposed, true, problem);
      problem.stage[0].limit[0].upper = -100;
      controller->load(problem);
      const check::Tick tick = controller->tick(Vec::Zero(4), Vec::Zero(5));
      check::inputs_are_safe(problem, tick);
      CHECK(tick.status != Status::solved);
      named += tick.status == Status::empty_set ? 1 : 0;
    }
    CHECK(named >= (controller == controllers.back() ? 40 : 30));
  }
}

TEST_CASE("NonMonotone also serves soft limits, rates, a disturbance and held inputs") {
  static Problem problem;
  check::Erased<SoftStubborn> controller;
  int fallen_back = 0;
  for (int seed = 0; seed < 300; ++seed) {
    CAPTURE(seed);
    Generator generator(seed);
    controller.shape(problem);
    generator.fill(problem,
                   references | state_bounds | rate_bounds | rate_weights | softness | disturbance);
    Stage& stage = problem.stage[0];
    stage.rate /= 8;
    for (int i = 0; i < 3; ++i) {
      const Mat any = generator.gaussian(3, 3);
      problem.terminal[i] = stage.q[i] = 8 * any * any.transpose();
      stage.input[i] = {-1, 1};
      stage.state[i].linear = std::min(stage.state[i].linear, 5.0);
    }
    controller.load(problem);
    for (int tick = 0; tick < 2; ++tick) {
      const Vec state = generator.gaussian(3, 1);
      const check::Tick answer = controller.tick(state, Vec::Zero(3), {});
      CHECK(answer.status == Status::solved);
      CHECK(error_by_prices({problem, state, Vec::Zero(3)}, answer) < 1e-6);
      fallen_back += tick == 1 && answer.steps == 1 ? 1 : 0;  // which counts as one step
    }
  }
  CHECK(fallen_back > 20);
}
