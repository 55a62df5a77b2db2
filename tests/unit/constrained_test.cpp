// Every solver here has 24 variables and prices in all, so that they share one Solver.
#include "minty/constrained_solver.hpp"
#include "problems/constrained_costs.hpp"
#include "problems/curved_constraints.hpp"
#include "problems/generalised_games.hpp"
#include "problems/random.hpp"
#include "support/check.hpp"

namespace {

using check::by_precision;
using minty::Status;

template <class Scalar, int N>
using Solver = minty::ConstrainedSolver<Scalar, N, 24 - N>;

/// The most that a player gains by a random search of its own variables, which breaks its
/// constraints no more than x does.
template <class Game, int N>
double gain_of_best_response(const Game& game, int player, const minty::Vector<double, N>& x) {
  problems::Random random(player);
  const double allowed = std::max(game.breach(player, x), 0.0);
  minty::Vector<double, N> best = x;
  for (int trial = 0; trial < 3000; ++trial) {
    minty::Vector<double, N> moved = best;
    const double reach = std::pow(10, random.uniform(-4, 1));
    const auto own = static_cast<std::size_t>(player);
    for (int j = game.first[own]; j < game.first[own + 1]; ++j) {
      const auto place = static_cast<std::size_t>(j);
      moved[j] =
          std::clamp(best[j] + reach * random.gaussian(), game.lower[place], game.upper[place]);
    }
    if (game.breach(player, moved) <= allowed && game.cost(player, moved) < game.cost(player, best))
      best = moved;
  }
  return game.cost(player, x) - game.cost(player, best);
}

template <class Scalar, class Game>
void check_equilibria(const Game& game) {
  constexpr int n = Game::variables;
  using Exact = minty::Vector<double, n>;
  CAPTURE(game.number);
  minty::Polyhedron<Scalar, n> set;
  for (int j = 0; j < n; ++j) {
    const auto place = static_cast<std::size_t>(j);
    const double upper = game.upper[place];
    set.set_bound(j, static_cast<Scalar>(game.lower[place]),
                  upper < 1e9 ? static_cast<Scalar>(upper) : check::infinity<Scalar>);
  }
  const int players = static_cast<int>(game.first.size()) - 1;
  const auto largest_gain = [&](const Exact& x) {
    double largest = 0;
    for (int player = 0; player < players; ++player)
      largest = std::max(largest, gain_of_best_response(game, player, x));
    return largest;
  };
  static Solver<Scalar, n> solver;
  for (const double start : game.starts) {
    CAPTURE(start);
    const auto result =
        solver.solve(game.op(), game.constraints(), set,
                     minty::Vector<Scalar, n>::Constant(static_cast<Scalar>(start)));
    CHECK(result.status == Status::solved);
    Exact x = result.x.template cast<double>();
    for (int player = 0; player < players; ++player)
      CHECK(game.breach(player, x) <= double{by_precision<Scalar>(1e-4, 1e-8)});
    CHECK(largest_gain(x) <= double{by_precision<Scalar>(1e-3, 1e-6)});
    if (!game.published.empty()) CHECK((x - Exact(game.published.data())).norm() < 3e-3);
    x[game.number == 6 ? 2 : 1] += 0.1;  // the search must be able to fail
    x[0] = game.lower[0];
    CHECK(std::max(largest_gain(x), game.breach(1, x)) > 2e-3);
  }
}

/// Solves from a start, and checks what it says against the problem in double.
template <class Scalar>
struct CurvedSolve {
  using Exact = minty::Vector<double, problems::CurvedCost::variables>;

  CurvedSolve(const problems::CurvedCost& p, const Exact& start, bool relative) {
    minty::Polyhedron<Scalar, 7> set;
    for (int j = static_cast<int>(p.start.size()); j < 7; ++j) set.set_bound(j, 0, 0);
    auto limits = minty::inequality([&p](const auto& x) { return p.limits(x); });
    limits.is_equality = p.has_equalities();
    const auto result = solver.solve(
        minty::minimise([&p](const auto& x) { return p.cost(x); }), limits, set,
        start.cast<Scalar>(), relative ? check::relative<Scalar>() : minty::Options<Scalar>());
    const Exact x = result.x.template cast<double>();
    solved = result.status == Status::solved;
    cost = p.cost(x);
    CHECK(result.status != Status::diverged);
    if (p.violation(start) < 1e-9) CHECK(cost <= p.cost(start) + 1e-5);
    if (!solved) return;
    CHECK(p.violation(x) <= double{by_precision<Scalar>(2e-3, 1e-6)});
    const Eigen::Vector4d prices = solver.prices().template head<4>().template cast<double>();
    const auto lagrangian = [&](const Exact& y) { return p.cost(y) + prices.dot(p.limits(y)); };
    for (int j = 0; j < static_cast<int>(p.start.size()); ++j) {
      const Exact step = 1e-6 * Exact::Unit(j);
      CHECK(std::abs(lagrangian(x + step) - lagrangian(x - step)) / 2e-6 <=
            double{by_precision<Scalar>(1e-2, 1e-5)} * (1 + prices.norm()));
    }
  }

  bool solved;
  double cost;
  static inline Solver<Scalar, 7> solver;
};

template <class Scalar>
struct Plane {
  using Vec = minty::Vector<Scalar, 2>;

  /// A cost and a constraint, each a quadratic with these coefficients of x^2, y^2, x, y and 1.
  struct Quadratic {
    template <class Point>
    typename Point::Scalar operator()(const Point& x) const {
      return (c[0] * x[0] + c[2]) * x[0] + (c[1] * x[1] + c[3]) * x[1] + c[4];
    }
    Scalar c[5];
  };

  static auto cost(Quadratic f) { return minty::minimise(f); }
  static auto at_most(Quadratic g) { return minty::inequality(g); }
  static auto on(Quadratic h) { return minty::equality(h); }

  static bool near(const Vec& a, const Vec& b) {
    return (a - b).norm() <= by_precision<Scalar>(2e-4, 2e-8);
  }

  static inline Solver<Scalar, 2> solver;
};

}  // namespace

TEST_CASE_TEMPLATE("Hock and Schittkowski's constrained problems reach their minima", Scalar,
                   PRECISIONS) {
  using Vec = minty::Vector<Scalar, 10>;
  static Solver<Scalar, 10> solver;
  for (const problems::ConstrainedCost& p : problems::constrained_costs()) {
    CAPTURE(p.number);
    minty::Polyhedron<Scalar, 10> set;
    set.set_bounds(0, 0);
    Vec start = Vec::Zero();
    for (std::size_t j = 0; j < p.start.size(); ++j) {
      const int variable = static_cast<int>(j);
      start[variable] = static_cast<Scalar>(p.start[j]);
      set.set_bound(variable,
                    p.lower.empty() ? -check::infinity<Scalar> : static_cast<Scalar>(p.lower[j]),
                    p.upper.empty() ? check::infinity<Scalar> : static_cast<Scalar>(p.upper[j]));
    }
    const auto op = minty::minimise([&p](const auto& x) { return p.cost(x); });
    const auto limits = minty::inequality([&p](const auto& x) { return p.limits(x); });
    const auto sphere = minty::equality([&p](const auto& x) { return p.off_sphere(x); });
    const auto result = p.number == 71
                            ? solver.solve(op, minty::constraints(limits, sphere), set, start)
                            : solver.solve(op, limits, set, start);
    CHECK(result.status == Status::solved);
    CHECK(solver.at_local_minima());
    CHECK(result.evaluations <= 60);
    const minty::Vector<double, 10> x = result.x.template cast<double>();
    const double tolerance = by_precision<Scalar>(2e-4, 1e-8);
    CHECK(std::abs(p.cost(x) - p.least) <= std::max(tolerance, 2e-7));
    CHECK(p.limits(x).maxCoeff() <= tolerance);
    if (p.number == 71) CHECK(std::abs(p.off_sphere(x)) <= tolerance);
    if (p.number == 43)
      CHECK((solver.prices().template head<3>() - minty::Vector<Scalar, 3>(1, 0, 2)).norm() <
            Scalar{1} / 1000);
    if (p.number == 71) {  // x0 rests on its lower bound
      CHECK(std::abs(double{solver.multipliers(set).bounds[0]} + 1.08787) < 1e-3);
    }
  }
}

TEST_CASE_TEMPLATE("a cubic cost does not outrun its penalties", Scalar, PRECISIONS) {
  const problems::CurvedCost p = problems::curved_costs()[8];
  REQUIRE(p.number == 56);
  for (const auto& start : {p.start, problems::feasible_in_56(0.42, 0.47, 0.41),
                            problems::feasible_in_56(0.65, 0.55, 0.46)}) {
    for (const bool relative : {false, true}) {
      const CurvedSolve<Scalar> solve(p, problems::CurvedCost::point(start), relative);
      CHECK(solve.solved);
      CHECK(std::abs(solve.cost + 3.456) < 1e-3);
      CHECK(solve.solver.at_local_minima());
    }
  }
  // So far out, the angles' last digit in float is a large share of a turn.
  auto far = problems::CurvedCost::point(p.start);
  far.tail<4>().array() += 4e6;
  const CurvedSolve<Scalar> solve(p, far, true);
  CHECK((sizeof(Scalar) > sizeof(float) || !solve.solved));
}

TEST_CASE_TEMPLATE("curved constraints from scattered starts, half of them feasible", Scalar,
                   PRECISIONS) {
  int starts = 0;
  int feasible = 0;
  int solved = 0;
  for (const problems::CurvedCost& p : problems::curved_costs()) {
    CAPTURE(p.number);
    CHECK(std::abs(CurvedSolve<Scalar>(p, p.point(p.start), false).cost - p.least) < 1e-3);
    for (int seed = 0; seed < 60; ++seed, ++starts) {
      CAPTURE(seed);
      const auto start = p.scattered_start(seed, seed % 4 >= 2);
      feasible += p.violation(start) < 1e-9 ? 1 : 0;
      solved += CurvedSolve<Scalar>(p, start, seed % 2 == 1).solved ? 1 : 0;
    }
  }
  CHECK(3 * feasible > starts);
  CHECK(100 * solved >= 99 * starts);
}

TEST_CASE_TEMPLATE("Facchinei and Kanzow's games reach equilibria", Scalar, PRECISIONS) {
  for (const int number : {1, 2}) check_equilibria<Scalar>(problems::Switching(number));
  for (const int number : {3, 4, 5, 6}) check_equilibria<Scalar>(problems::ThreePlayers(number));
  check_equilibria<Scalar>(problems::FourPlayers());
  check_equilibria<Scalar>(problems::Chain());
}

TEST_CASE_TEMPLATE("a constrained cost leaves maxima, and the centre of an obstacle", Scalar,
                   PRECISIONS) {
  using P = Plane<Scalar>;
  using Vec = typename P::Vec;
  auto result = P::solver.solve(P::cost({0, 0, 1, 1, 0}), P::on({1, 1, 0, 0, -2}), {}, Vec(1, 1));
  CHECK(result.status == Status::solved);
  CHECK(P::near(result.x, Vec(-1, -1)));
  CHECK(P::near(P::solver.prices().template head<2>(), Vec(Scalar{1} / 2, 0)));
  CHECK(P::near(result.u, Vec::Zero()));

  // The constraint has no gradient at the start, and (0, 1) is a saddle.
  for (const Vec& start : {Vec(0, 0), Vec(0, 1), Vec(0, 3)}) {
    result = P::solver.solve(P::cost({1, 2, 0, 0, 0}), P::at_most({-1, -1, 0, 0, 1}), {}, start);
    CHECK(result.status == Status::solved);
    CHECK(P::near(result.x.cwiseAbs(), Vec(1, 0)));
    CHECK(P::solver.at_local_minima());
  }
}

TEST_CASE_TEMPLATE("constraints work with any operator, and in any unit", Scalar, PRECISIONS) {
  using P = Plane<Scalar>;
  using Vec = typename P::Vec;
  // At (0.6, 0.8) this T is -(1.2, 1.6), so the unit disc has a price of 1.
  minty::AffineOperator<Scalar, 2> affine;
  affine.M << 1, 2, -2, 1;
  const Vec answer(Scalar{6} / 10, Scalar{8} / 10);
  affine.q = -affine.M.lazyProduct(answer) - 2 * answer;
  for (const Scalar unit : {Scalar{1}, Scalar{1e4}, Scalar{1} / 10000}) {
    CAPTURE(unit);
    const auto disc = P::at_most({unit, unit, 0, 0, -unit});
    const auto check_answer = [&](const auto& op) {
      const auto result = P::solver.solve(op, disc, {}, Vec(-3, 2), check::relative<Scalar>());
      CHECK(result.status == Status::solved);
      CHECK(P::near(result.x, answer));
      CHECK(std::abs(P::solver.prices()[0] * unit - 1) < by_precision<Scalar>(1e-3, 1e-7));
    };
    check_answer(affine);
    check_answer([&](const Vec& x) { return affine(x); });
  }
}

TEST_CASE_TEMPLATE("a constraint that cannot be met says so, at its least violation", Scalar,
                   PRECISIONS) {
  using P = Plane<Scalar>;
  using Vec = typename P::Vec;
  const auto op = P::cost({1, 1, -2, 0, 0});
  const auto discs = minty::constraints(P::at_most({1, 1, -4, 0, 3}), P::at_most({1, 1, 4, 0, 3}),
                                        P::at_most({0, 0, 0, 1, -5}));
  auto result = P::solver.solve(op, discs, {}, Vec(0, 1));
  CHECK(result.status == Status::constraint_not_met);
  CHECK(result.x.norm() < Scalar{1} / 100);
  CHECK(result.residual >= 3);
  CHECK((P::solver.prices().template head<2>().array() > 0).all());
  CHECK(P::solver.prices()[2] == 0);
  CHECK(!P::solver.at_local_minima());

  minty::Polyhedron<Scalar, 2> box;
  box.set_bounds(0, 1);
  result = P::solver.solve([](const Vec& x) { return x; }, P::on({1, 1, 0, 0, -9}), box, Vec(0, 0));
  CHECK(result.status == Status::constraint_not_met);
  CHECK(result.x == Vec(1, 1));

  // The next tick works.
  result = P::solver.solve_warm(op, P::at_most({4, 4, 0, 0, -1}), box);
  CHECK(result.status == Status::solved);
  CHECK(P::near(result.x, Vec(Scalar{1} / 2, 0)));

  CHECK(P::solver.solve(P::cost({0, 0, -1, 0, 0}), P::at_most({0, 1, -1, 0, 0}), {}, Vec(1, 0))
            .status == Status::diverged);
}

TEST_CASE_TEMPLATE("a shared constraint has one price, and an owned one binds only its owner",
                   Scalar, PRECISIONS) {
  using P = Plane<Scalar>;
  using Vec = typename P::Vec;
  using Quadratic = typename P::Quadratic;
  const auto op = minty::game(minty::player<1>(Quadratic{1, 0, -2, 0, 0}),
                              minty::player<1>(Quadratic{0, 1, 0, -2, 0}));
  const auto sum = P::at_most({0, 0, 1, 1, -1});
  CHECK(P::near(P::solver.solve(op, sum, {}, Vec(3, 0)).x, Vec(1, 1) / 2));
  CHECK(P::near(P::solver.prices().template head<2>(), Vec(1, 0)));
  CHECK(P::near(P::solver.solve(op, sum.owned_by(1), {}, Vec(3, 0)).x, Vec(1, 0)));
  CHECK(P::near(P::solver.prices().template head<2>(), Vec(2, 0)));
  CHECK(P::solver.at_local_minima());

  // Its owner has no hold on this one.
  const auto theirs = P::at_most({0, 0, 0, 1, 0}).owned_by(0);
  CHECK(P::solver.solve(op, theirs, {}, Vec(0, 0)).status == Status::constraint_not_met);
  for (const int nobody : {-1, 2})
    CHECK(P::solver.solve(op, sum.owned_by(nobody), {}, Vec(0, 0)).status == Status::invalid_model);
}

TEST_CASE_TEMPLATE("constrained ticks are short, and keep to any budget", Scalar, PRECISIONS) {
  using P = Plane<Scalar>;
  using Vec = typename P::Vec;
  const auto disc = P::at_most({1, 1, 0, 0, -1});
  for (int tick = 0; tick < 100; ++tick) {
    const Scalar angle = static_cast<Scalar>(tick) / 50;
    const Vec way(std::cos(angle), std::sin(angle));
    const auto op = P::cost({1, 1, -4 * way[0], -4 * way[1], 0});
    const auto result =
        tick == 0 ? P::solver.solve(op, disc, {}, Vec(0, 0)) : P::solver.solve_warm(op, disc, {});
    CHECK(result.status == Status::solved);
    CHECK(P::near(result.x, way));
    CHECK((tick == 0 || result.evaluations <= 6));
  }

  const auto op = P::cost({0, 0, 1, 1, 0});
  const auto circle = P::on({1, 1, 0, 0, -2});
  for (const int kind : {0, 1, 2, 3}) {
    CAPTURE(kind);
    minty::Options<Scalar> budget;
    if (kind == 0) budget.max_evaluations = 2;
    if (kind == 1) budget.max_iterations = 1;
    if (kind == 2) budget.stop = [](void*) { return true; };
    if (kind == 3) budget.max_evaluations = 12;
    auto result = P::solver.solve(op, circle, {}, Vec(3, 1), budget);
    for (int calls = 0; calls < 200 && result.status != Status::solved; ++calls) {
      CHECK(result.evaluations <= budget.max_evaluations);
      CHECK(result.iterations <= budget.max_iterations);
      result = kind == 3 ? P::solver.solve_warm(op, circle, {}, budget)
                         : P::solver.resume(op, circle, {}, budget);
    }
    CHECK(result.status == Status::solved);
    CHECK(P::near(result.x, Vec(-1, -1)));
  }
}

TEST_CASE_TEMPLATE("bad input to a constrained solve names its cause", Scalar, PRECISIONS) {
  using P = Plane<Scalar>;
  using Vec = typename P::Vec;
  const auto op = P::cost({1, 1, -4, 0, 0});
  const auto disc = P::at_most({1, 1, 0, 0, -1});
  const auto refuses = [&](const auto& result, Status cause) {
    CHECK(result.status == cause);
    CHECK(result.x.allFinite());
    CHECK(P::solver.multipliers({}).status != Status::solved);
    CHECK(P::near(P::solver.solve_warm(op, disc, {}).x, Vec(1, 0)));
  };
  refuses(P::solver.solve(op, disc, {}, Vec(check::nan<Scalar>, 0)), Status::invalid_start);
  refuses(P::solver.solve(op, disc, {}, Vec(0, 0), {-1}), Status::invalid_options);
  refuses(P::solver.solve(op, P::at_most({1, 1, 0, 0, check::nan<Scalar>}), {}, Vec(0, 0)),
          Status::operator_not_finite);
  minty::Polyhedron<Scalar, 2> crossed;
  crossed.set_bounds(1, 0);
  refuses(P::solver.solve(op, disc, crossed, Vec(0, 0)), Status::crossed_bounds);
}
