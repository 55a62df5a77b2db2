// What a controller leans on: warm starts, budgets, resuming, prices, and no shared state.
#include <thread>

#include "problems/families.hpp"
#include "problems/named.hpp"
#include "support/check.hpp"

namespace {

using minty::Status;
using problems::Family;
using Vec = minty::Vector<double, 8>;
using Instance = problems::Instance<double, 8>;
using Solver = minty::Solver<double, 8, 4>;

}  // namespace

TEST_CASE("a warm solve follows drift in a third of the evaluations") {
  for (const Family family : {Family::affine, Family::steep, Family::minty}) {
    CAPTURE(std::string(name(family)));
    Instance problem(family, 3);
    Solver warm;
    Solver exact;
    Solver cold;
    int warm_evaluations = 0;
    int cold_evaluations = 0;
    for (int tick = 0; tick < 1000; ++tick) {
      problem.drift(tick);
      const auto set = problem.polytope.set();
      const auto result = warm.solve_warm(problem, set);
      CHECK(check::solved(problem, problem.polytope, result));
      warm_evaluations += result.evaluations;
      cold_evaluations += cold.solve(problem, set, problem.start).evaluations;
      if (family != Family::affine) continue;
      const auto pivoted = exact.solve_warm(problem.affine, set);
      CHECK(check::solved(problem, problem.polytope, pivoted));
      CHECK(pivoted.evaluations == 1);
    }
    CHECK(3 * warm_evaluations <= cold_evaluations);
  }
}

TEST_CASE_TEMPLATE("a warm start from another problem is still right", Scalar, PRECISIONS) {
  minty::Solver<Scalar, 8, 4> solver;
  problems::Random random(1);
  for (int round = 0; round < 400; ++round) {
    CAPTURE(round);
    const auto family = static_cast<Family>(random.below(4));
    problems::Instance<Scalar, 8> problem(family, random.below(6));
    if (problem.polytope.rows > 0 && round % 3 == 0)
      problem.polytope.row(1).b = check::infinity<Scalar>;
    if (problem.polytope.rows > 0 && round % 5 == 0) {
      problem.polytope.row(0).b = problem.polytope.row(0).a.dot(problem.inside);
      problem.polytope.row(0).equality = true;
    }
    const auto set = problem.polytope.set();
    // An interrupted solve leaves the most state behind.
    if (round % 4 == 0) solver.solve_warm(problem, set, {0, 1000, 1 + round % 40});
    CHECK(check::solved(problem, problem.polytope,
                        is_affine(family) ? solver.solve_warm(problem.affine, set)
                                          : solver.solve_warm(problem, set)));
  }
}

TEST_CASE("no earlier call affects a cold solve") {
  Solver used;
  for (int seed = 0; seed < 40; ++seed) {
    const Instance problem(static_cast<Family>(seed % 4), seed / 4);
    const auto expected = Solver().solve(problem, problem.polytope.set(), problem.start);
    const auto result = used.solve(problem, problem.polytope.set(), problem.start);
    CHECK(result.x == expected.x);
    CHECK(result.evaluations == expected.evaluations);
  }
}

TEST_CASE_TEMPLATE("every budget is kept, and more budget is never worse", Method, Solver,
                   minty::AlgorithmF<double, 8, 4>) {
  Method method;
  for (const Family family : {Family::steep, Family::minty}) {
    const Instance problem(family, 5);
    double last_residual = check::infinity<double>;
    for (int budget = 1; budget < 60; ++budget) {
      check::Watched watched{problem, problem.polytope};
      const auto result =
          method.solve(watched, problem.polytope.set(), problem.start, {1e-8, 5000, budget});
      CHECK(watched.calls <= budget);
      if (!check::solved(problem, problem.polytope, result))
        CHECK(result.status == Status::evaluation_limit);
      CHECK(result.residual <= last_residual);
      last_residual = result.residual;
    }
    for (const int budget : {0, 1, 3}) {
      const auto result =
          method.solve(problem, problem.polytope.set(), problem.start, {1e-8, budget});
      CHECK_FALSE(check::solved(problem, problem.polytope, result));
      CHECK(result.status == Status::iteration_limit);
      CHECK(result.iterations == budget);
    }
  }
}

TEST_CASE("a solve that is resumed tick by tick gets there with little waste") {
  const auto always = [](void* /*context*/) { return true; };
  for (int seed = 0; seed < 60; ++seed) {
    CAPTURE(seed);
    Instance problem(Family::minty, seed / 3);
    if (seed % 12 > 8) problem.polytope.row(0) = {problem.w, problem.w.dot(problem.g), true};
    const auto set = problem.polytope.set();
    minty::Options<double> options;
    if (seed % 3 == 0) options.max_evaluations = 1;
    if (seed % 3 == 1) options.max_iterations = 1;
    if (seed % 3 == 2) options.stop = always;
    const Status pauses[] = {Status::evaluation_limit, Status::iteration_limit, Status::stopped};

    Solver solver;
    const int in_one_go = solver.solve(problem, set, problem.start).evaluations;
    auto result = solver.solve(problem, set, problem.start, options);
    int evaluations = result.evaluations;
    for (int tick = 0; tick < 2000 && result.status == pauses[seed % 3]; ++tick) {
      CHECK_FALSE(check::solved(problem, problem.polytope, result));
      result = solver.resume(problem, set, options);
      evaluations += result.evaluations;
    }
    CHECK(check::solved(problem, problem.polytope, result));
    CHECK(evaluations <= in_one_go + in_one_go / 4 + 2);
  }
}

TEST_CASE("resuming on another problem still gives a true answer") {
  Solver solver;
  for (int seed = 0; seed < 60; ++seed) {
    CAPTURE(seed);
    const Instance first(Family::minty, seed);
    const Instance second(static_cast<Family>(seed % 3), seed + 1);
    solver.solve(first, first.polytope.set(), first.start, {1e-8, 5000, 1 + seed});
    const auto set = second.polytope.set();
    const auto result =
        seed % 3 == 0 ? solver.resume(second.affine, set) : solver.resume(second, set);
    if (result.status == Status::solved) CHECK(check::solved(second, second.polytope, result));
    CHECK(check::solved(second, second.polytope, solver.solve_warm(second, set)));
  }
}

TEST_CASE("a point that was being polished is not solved for the problem that follows") {
  const Instance first(Family::steep, 0);
  const Instance second(Family::steep, 2);
  const auto faint = [&](const Vec& x) -> Vec { return 1e-9 * first(x); };
  int polishing = 0;
  for (int budget = 1; budget < 80; ++budget) {
    CAPTURE(budget);
    Solver solver;
    const auto before =
        solver.solve(faint, first.polytope.set(), first.start, {1e-8, 5000, budget});
    polishing += before.status == Status::evaluation_limit && before.residual <= 1e-8 ? 1 : 0;
    for (int call = 0; call < 40; ++call) {
      const auto result =
          solver.resume(second, second.polytope.set(), {1e-8, 5000, 1 + budget % 9});
      if (result.status == Status::solved) CHECK(check::solved(second, second.polytope, result));
    }
  }
  CHECK(polishing > 5);
}

TEST_CASE("multipliers balance the operator and are complementary") {
  Solver solver;
  CHECK(solver.multipliers({}).status == Status::invalid_start);
  for (int seed = 1; seed < 80; seed += 2) {
    Instance problem(Family::steep, seed);
    problem.polytope.row(2).a *= 1e6;
    problem.polytope.row(2).b *= 1e6;
    const auto set = problem.polytope.set();
    const Vec x = solver.solve(problem, set, problem.start).x;
    const auto prices = solver.multipliers(set);
    REQUIRE(prices.status == Status::solved);
    Vec balance = problem(x) + prices.bounds;
    for (int i = 0; i < 4; ++i) {
      const auto& row = problem.polytope.row(i);
      balance += prices.rows[i] * row.a;
      CHECK(prices.rows[i] >= 0);
      CHECK(std::abs(prices.rows[i] * (row.b - row.a.dot(x))) < 1e-7);
    }
    CHECK(balance.norm() < 1e-7);
    CHECK((prices.bounds.cwiseAbs() - prices.bounds.cwiseProduct(x)).norm() < 1e-7);
  }
}

TEST_CASE("the river basin's price of pollution is 0.574") {
  const problems::RiverBasin<double> river;
  minty::Solver<double, 3, 2> solver;
  solver.solve(river, river.polytope.set(), river.start);
  const auto prices = solver.multipliers(river.polytope.set());
  CHECK(prices.rows[0] == doctest::Approx(0.574).epsilon(1e-3));
  CHECK(prices.rows[1] == 0);
}

TEST_CASE("solvers on two threads do not disturb each other") {
  const auto work = [](Vec* sum) {
    Solver solver;
    for (int seed = 0; seed < 200; ++seed) {
      const Instance problem(Family::minty, seed);
      *sum += solver.solve_warm(problem, problem.polytope.set()).x;
    }
  };
  Vec alone = Vec::Zero();
  Vec together[] = {Vec::Zero(), Vec::Zero()};
  work(&alone);
  std::thread first(work, &together[0]);
  std::thread second(work, &together[1]);
  first.join();
  second.join();
  CHECK(together[0] == alone);
  CHECK(together[1] == alone);
}
