// Equations and mixed problems, which often have no dual solution, and sometimes no solution.
#include <algorithm>
#include <numeric>

#include "problems/equations.hpp"
#include "problems/mixed.hpp"
#include "problems/rescaled.hpp"
#include "support/check.hpp"

namespace {

using minty::Status;
using problems::Mixed;

/// Problems of up to 10 variables share one solver. The spare ones are fixed at 0.
template <class Scalar>
struct Bench {
  using Vec = minty::Vector<Scalar, 10>;
  using List = std::initializer_list<double>;
  static constexpr Scalar infinity = check::infinity<Scalar>;

  explicit Bench(int variables) : size(variables) {
    for (int j = size; j < 10; ++j) polytope.lower[j] = polytope.upper[j] = 0;
  }

  static Vec vec(List values) {
    Vec v = Vec::Zero();
    std::transform(values.begin(), values.end(), v.data(),
                   [](double x) { return static_cast<Scalar>(x); });
    return v;
  }

  /// Each line is a row of M, and then that entry of q.
  minty::AffineOperator<Scalar, 10> affine(std::initializer_list<List> lines) const {
    minty::AffineOperator<Scalar, 10> op{minty::Matrix<Scalar, 10>::Zero(), Vec::Zero()};
    int i = 0;
    for (const List& line : lines) {
      op.M.row(i) = vec(line);
      op.q[i] = std::exchange(op.M(i, size), Scalar{0});
      ++i;
    }
    return op;
  }

  template <class Operator>
  minty::Result<Scalar, 10> solve(const Operator& op) const {
    static minty::Solver<Scalar, 10, 2> solver;
    return solver.solve(op, polytope.set(), start, options);
  }

  template <class Operator>
  void expect_one(const Operator& op, const Vec& answer, double accuracy) const {
    const auto result = solve(op);
    CHECK(result.status == Status::solved);
    CHECK(static_cast<double>((result.x - answer).norm()) <=
          accuracy * static_cast<double>(options.tolerance));
  }

  /// With the operator as a callable and as an AffineOperator. `accuracy` is in tolerances.
  void expect(const minty::AffineOperator<Scalar, 10>& op, List answer, double accuracy = 2) const {
    expect_one(op, vec(answer), accuracy);
    expect_one([&](const Vec& x) { return op(x); }, vec(answer), accuracy);
  }

  int size;
  problems::Polytope<Scalar, 10, 2> polytope;
  Vec start = Vec::Zero();
  minty::Options<Scalar> options;
};

/// Way 0 leaves the equations as published, 1 negates them, 2 reverses them, and the others give
/// them any signs in any order.
template <class Scalar>
minty::Result<Scalar, 10> solve_system(const problems::Equations& system, double factor, int way) {
  using Vec = minty::Vector<Scalar, 10>;
  problems::Random random(way);
  std::vector<int> order(static_cast<std::size_t>(system.size));
  std::iota(order.begin(), order.end(), 0);
  if (way == 2) std::reverse(order.begin(), order.end());
  Vec signs = Vec::Constant(way == 1 ? -1 : 1);
  for (int i = 0; way > 2 && i < system.size; ++i) {
    std::iter_swap(order.begin() + i, order.begin() + random.below(i + 1));
    signs[i] = random.below(2) == 0 ? 1 : -1;
  }
  const auto op = [&](const Vec& x) {
    problems::Equations::Vec f = problems::Equations::Vec::Zero();
    system.value(system.size, x.template cast<double>(), f);
    Vec u = Vec::Zero();
    for (int i = 0; i < system.size; ++i)
      u[i] = signs[i] * static_cast<Scalar>(f[order[static_cast<std::size_t>(i)]]);
    return u;
  };
  Bench<Scalar> bench(system.size);
  bench.start = start_of(system, factor).cast<Scalar>();
  auto result = bench.solve(op);
  if (result.status == Status::solved) CHECK(op(result.x).norm() <= bench.options.tolerance);
  return result;
}

template <class Scalar>
minty::Result<Scalar, 10> solve_mixed(const Mixed& problem, const problems::Retyping<10>& typing,
                                      bool exact) {
  Bench<Scalar> bench(10);
  bench.polytope = typing.polytope<Scalar>(problem.polytope);
  if (typing.gain != 1) bench.options = check::relative<Scalar>();
  const auto op = typing.affine<Scalar>(problem.op);
  return exact ? bench.solve(op)
               : bench.solve([&](const minty::Vector<Scalar, 10>& x) { return op(x); });
}

/// Every other pair of seeds keeps the clean units.
problems::Retyping<10> typing_for(int seed) {
  problems::Retyping<10> typing(seed);
  typing.shift.setZero();
  if (seed % 4 < 2) return typing;
  typing.unit.setOnes();
  typing.gain = 1;
  return typing;
}

}  // namespace

TEST_CASE_TEMPLATE("a small T does not pass for a solution", Scalar, PRECISIONS) {
  Bench<Scalar> b(2);
  b.polytope.lower.template head<2>().setZero();
  b.polytope.upper.template head<2>().setOnes();
  const double gain = static_cast<double>(b.options.tolerance) / 2;
  b.expect(b.affine({{gain, 0, -0.8 * gain}, {0, gain, -0.6 * gain}}), {0.8, 0.6});
  b.expect(b.affine({{1, 0, -0.8}, {0, gain, -0.6 * gain}}), {0.8, 0.6});

  SUBCASE("nor when the budget ends") {
    b.options.max_evaluations = 1;
    const auto op = b.affine({{gain, 0, -0.8 * gain}, {0, gain, -0.6 * gain}});
    CHECK(b.solve([&](const auto& x) { return op(x); }).status == Status::evaluation_limit);
  }
}

TEST_CASE_TEMPLATE("a large force on a firm vertex is no error", Scalar, PRECISIONS) {
  Bench<Scalar> wall(1);
  wall.polytope.add(wall.vec({-1}), 0);
  wall.expect(wall.affine({{1, 1000}}), {0}, 0);

  Bench<Scalar> lever(2);
  lever.polytope.add(lever.vec({-150, 1}), 700, true);
  lever.polytope.upper[0] = Scalar{1} / 4;
  lever.polytope.lower[0] = -lever.polytope.upper[0];
  lever.expect(lever.affine({{1, 0, 0}, {0, 1000, 0}}), {-0.25, 662.5});
}

TEST_CASE_TEMPLATE("equations that are singular, or in units of their own", Scalar, PRECISIONS) {
  Bench<Scalar> b(2);
  const auto small = static_cast<double>(check::by_precision<Scalar>(3e-4, 1e-8));
  b.expect(b.affine({{-1, 1, -1}, {0, small, -2 * small}}), {1, 2}, 8);
  b.polytope.lower[1] = 0;
  b.expect(b.affine({{0, 1, -1}, {1, 0, 0}}), {0, 1});
}

TEST_CASE_TEMPLATE("a root that T pushes away from", Scalar, PRECISIONS) {
  using Vec = typename Bench<Scalar>::Vec;
  for (int size = 1; size <= 10; ++size) {
    Bench<Scalar> b(size);
    b.start.head(size).setConstant(Scalar{1} / 2);
    b.expect_one([](const Vec& x) -> Vec { return 2 - x.array().exp(); },
                 b.start* std::log(Scalar{4}), 1);
  }
}

TEST_CASE_TEMPLATE("differences follow the variables' units", Scalar, PRECISIONS) {
  using Vec = typename Bench<Scalar>::Vec;
  for (int decade = -9; decade <= 9; ++decade) {
    CAPTURE(decade);
    const auto unit = static_cast<Scalar>(std::pow(10, decade));
    Bench<Scalar> b(2);
    b.options = check::relative<Scalar>();
    const auto result = b.solve([&](const Vec& x) {
      const Vec y = x / unit;
      Vec u = Vec::Zero();
      u.template head<2>() << std::atan(y[0] - 2) + y[1] - 1, y[1] * y[1] * y[1] + y[1] - y[0];
      return u;
    });
    CHECK(result.status == Status::solved);
    CHECK((result.x / unit - b.vec({2, 1})).norm() < 10 * b.options.tolerance);
    CHECK(result.evaluations < 150);
  }
}

TEST_CASE("the Moré-Garbow-Hillstrom equations, with any signs and in any order") {
  for (int way = 0; way < 5; ++way) {
    int solved = 0;
    for (const auto& system : problems::more_garbow_hillstrom()) {
      for (const double factor : {1, 10, 100}) {
        INFO(std::string(system.name), " from ", factor, ", way ", way);
        const Status status = solve_system<double>(system, factor, way).status;
        CHECK(status != Status::diverged);
        if (factor == 1) CHECK(status == Status::solved);
        solved += status == Status::solved ? 1 : 0;
      }
    }
    MESSAGE("way ", way, ": ", solved, " of 45");
    CHECK(solved >= (way == 0 ? 43 : 41));
  }
}

TEST_CASE("Broyden's tridiagonal equations, in float") {
  const auto system = problems::more_garbow_hillstrom()[13];
  CHECK(solve_system<float>(system, 1, 0).status == Status::solved);
}

TEST_CASE_TEMPLATE("circuits with ideal diodes", Scalar, PRECISIONS) {
  for (int seed = 0; seed < 400; ++seed) {
    CAPTURE(seed);
    const Mixed problem = Mixed::circuit(seed);
    const auto typing = typing_for(seed);
    const auto result = solve_mixed<Scalar>(problem, typing, seed < 300);
    CHECK(result.status == Status::solved);
    CHECK(reference::residual(problem.op, problem.polytope, typing.clean(result.x)) <
          30 * static_cast<double>(minty::Options<Scalar>{}.tolerance));
  }
}

TEST_CASE_TEMPLATE("a monotone affine problem with no solution diverges at once", Scalar,
                   PRECISIONS) {
  Bench<Scalar> b(3);
  b.polytope.lower[1] = 0;
  const auto result = b.solve(b.affine({{0, 1, 0, -1}, {-1, 0, -1, 0}, {0, 1, 0, 0.5}}));
  CHECK(result.status == Status::diverged);
  CHECK(result.evaluations <= 5);

  for (int seed = 0; seed < 400; ++seed) {
    CAPTURE(seed);
    const auto seeded = solve_mixed<Scalar>(Mixed::unsolvable(seed), typing_for(seed), true);
    CHECK(seeded.status == Status::diverged);
    CHECK(seeded.evaluations <= 5);
  }
}

TEST_CASE_TEMPLATE("as a callable it is never solved, and mostly diverges", Scalar, PRECISIONS) {
  int named = 0;
  for (int seed = 0; seed < 12; ++seed) {
    CAPTURE(seed);
    const Status status =
        solve_mixed<Scalar>(Mixed::unsolvable(seed), typing_for(seed), false).status;
    CHECK(status != Status::solved);
    named += status == Status::diverged ? 1 : 0;
  }
  CHECK(named >= 8);
}
