// Rows that are slack, rows with two sides, and symmetric problems.
#include "problems/many_rows.hpp"

#include "problems/families.hpp"
#include "support/check.hpp"

namespace {

using minty::Status;
using problems::Matrices;

template <class Scalar, int N, int Rows>
void solve_many_rows(int seeds) {
  static minty::Solver<Scalar, N, Rows> solver;
  for (const Matrices matrices : {Matrices::symmetric, Matrices::monotone, Matrices::singular,
                                  Matrices::zero, Matrices::indefinite}) {
    int solved = 0;
    int at_once = 0;
    for (int seed = 0; seed < seeds; ++seed) {
      CAPTURE(static_cast<int>(matrices));
      CAPTURE(seed);
      problems::ManyRows<Scalar, N, Rows> problem(matrices, seed, seed % 2 == 1);
      auto set = problem.polytope.set();
      const auto cold = solver.solve(problem.op, set, minty::Vector<Scalar, N>::Zero());
      solved += check::solved(problem.op, problem.polytope, cold) ? 1 : 0;
      at_once += cold.evaluations == 1 ? 1 : 0;

      problem.op.q[seed % N] += 1;
      auto& row = problem.polytope.row(0);
      row.b = row.a.dot(problem.inside) + Scalar{1} / 64;
      set.set_rhs(0, row.b);
      solved += check::solved(problem.op, problem.polytope, solver.solve_warm(problem.op, set));
    }
    CHECK(solved == 2 * seeds);
    CHECK(at_once >= (matrices == Matrices::indefinite ? seeds * 3 / 4 : seeds - 1));
  }
}

}  // namespace

TEST_CASE("ten rows a variable, with any matrix, are solved in one step") {
  solve_many_rows<float, 4, 40>(40);
  solve_many_rows<double, 10, 100>(12);
}

TEST_CASE("memory follows the rows that can bind") {
  CHECK(sizeof(minty::Solver<float, 8, 200>) <= 8192);
  CHECK(sizeof(minty::Solver<float, 8, 1024>) == sizeof(minty::Solver<float, 8, 200>));
}

TEST_CASE("a linear programme with many rows is solved however far out, or shown to have no end") {
  using Vec = minty::Vector<double, 10>;
  static minty::Solver<double, 10, 100> solver;
  problems::ManyRows<double, 10, 100> problem(Matrices::zero, 1, true);
  problem.op.q = -Vec::Unit(0);
  problems::Polytope<double, 10, 100> tube;
  for (int i = 0; i < 99; ++i) {
    Vec a = problem.polytope.row(i).a;
    a[0] = 0;
    tube.add(a, 1);
  }
  CHECK(solver.solve(problem.op, tube.set(), Vec::Zero()).status == Status::diverged);
  tube.add(Vec::Unit(0), 1e7);
  const auto result = solver.solve(problem.op, tube.set(), Vec::Zero(), check::relative<double>());
  CHECK(result.status == Status::solved);
  CHECK(result.x[0] == doctest::Approx(1e7).epsilon(1e-12));
}

TEST_CASE("rows that turn, appear and change their kind between ticks") {
  using Problem = problems::ManyRows<float, 4, 40>;
  minty::Solver<float, 4, 40> solver;
  for (const Matrices matrices : {Matrices::symmetric, Matrices::monotone}) {
    const Problem first(matrices, 0);
    for (int tick = 0; tick < 60; ++tick) {
      CAPTURE(tick);
      Problem other(matrices, tick / 2, tick % 3 == 0);
      other.polytope.rows = 40 - tick % 4 * 12;
      CHECK(check::solved(first.op, other.polytope,
                          solver.solve_warm(first.op, other.polytope.set())));
    }
  }
}

TEST_CASE_TEMPLATE("a range is its two inequalities, with one price", Scalar, PRECISIONS) {
  using Vec = minty::Vector<Scalar, 8>;
  minty::Solver<Scalar, 8, 4> solver;
  int on_lower_side = 0;
  for (int seed = 1; seed < 60; seed += 2) {
    CAPTURE(seed);
    problems::Instance<Scalar, 8> problem(static_cast<problems::Family>(seed / 2 % 2), seed);
    auto& polytope = problem.polytope;
    for (int i = 0; i < 4; ++i) polytope.row(i).floor = polytope.row(i).a.dot(problem.inside) - 1;
    const auto set = polytope.set();
    check::Watched watched{problem, polytope};
    const auto result = is_affine(problem.family) ? solver.solve(problem.affine, set, problem.start)
                                                  : solver.solve(watched, set, problem.start);
    CHECK(check::solved(problem, polytope, result));
    CHECK(watched.calls_outside == 0);

    const auto prices = solver.multipliers(set);
    Vec balance = result.u + prices.bounds;
    for (int i = 0; i < 4; ++i) {
      const auto& row = polytope.row(i);
      balance += prices.rows[i] * row.a;
      const Scalar gap = row.a.dot(result.x) - (prices.rows[i] < 0 ? row.floor : row.b);
      CHECK(std::abs(prices.rows[i] * gap) < check::by_precision<Scalar>(1e-3, 1e-7));
      on_lower_side += prices.rows[i] < 0 ? 1 : 0;
    }
    CHECK(balance.norm() < check::by_precision<Scalar>(1e-3, 1e-7));
  }
  CHECK(on_lower_side >= 10);
}

TEST_CASE_TEMPLATE("the sides of a range move, and bad ones are named", Scalar, PRECISIONS) {
  using Vec = minty::Vector<Scalar, 2>;
  constexpr Scalar infinity = check::infinity<Scalar>;
  minty::Solver<Scalar, 2, 3> solver;
  minty::Polyhedron<Scalar, 2, 3> set;
  const minty::AffineOperator<Scalar, 2> op{minty::Matrix<Scalar, 2>::Identity(), Vec::Zero()};
  const auto answer = [&] { return static_cast<double>(solver.solve_warm(op, set).x[0]); };
  CHECK(set.add_range(Vec(2, 0), 2, 6));
  CHECK(answer() == doctest::Approx(1));
  CHECK(set.set_range(0, -8, -4));
  CHECK(answer() == doctest::Approx(-2));
  CHECK(set.set_rhs(0, -6));
  CHECK(answer() == doctest::Approx(-3));
  CHECK(set.set_range(0, 5, infinity));
  CHECK(answer() == doctest::Approx(2.5));
  CHECK(set.set_range(0, -infinity, infinity));
  CHECK(answer() == 0);
  CHECK(set.set_range(0, 1, 1));
  CHECK(set.set_rhs(0, 3));
  CHECK(answer() == doctest::Approx(1.5));

  const auto refusal = [&](int row, Scalar lower, Scalar upper) {
    set.clear();
    set.add_range(Vec(1, 1), 0, 1);
    CHECK_FALSE(set.set_range(row, lower, upper));
    return solver.solve_warm(op, set).status;
  };
  CHECK(refusal(0, 2, 1) == Status::crossed_bounds);
  CHECK(refusal(0, check::nan<Scalar>, 1) == Status::invalid_set);
  CHECK(refusal(0, infinity, infinity) == Status::invalid_set);
  CHECK(refusal(1, 0, 1) == Status::invalid_set);
  set.clear();
  set.add_range(Vec(1, 0), 0, 1);
  set.add_range(Vec(1, 0), 2, 3);
  CHECK(solver.solve_warm(op, set).status == Status::empty_set);
}

TEST_CASE_TEMPLATE("symmetric problems, in any units and however singular", Problem,
                   problems::ManyRows<float, 4, 40>, problems::ManyRows<double, 10, 100>) {
  using Vec = typename Problem::Vec;
  using Scalar = typename Vec::Scalar;
  constexpr int size = Vec::RowsAtCompileTime;
  static minty::Solver<Scalar, size, 10 * size> solver;
  for (int seed = 0; seed < 45; ++seed) {
    CAPTURE(seed);
    Problem problem(Matrices::symmetric, seed);
    // From well conditioned to beyond what the precision can factorise.
    const double condition = std::pow(10, 1 + seed % 9 * (sizeof(Scalar) > 4 ? 2 : 0.8));
    const auto matrix = problems::Random(seed).symmetric<size>(condition);
    problem.op.M = matrix.template cast<Scalar>();
    CHECK(check::solved(problem.op, problem.polytope,
                        solver.solve(problem.op, problem.polytope.set(), Vec::Zero())));

    Vec unit;  // powers of two, so that the problem is exactly the same
    for (int j = 0; j < size; ++j) unit[j] = std::ldexp(Scalar{1}, (seed + 5 * j) % 21 - 10);
    Problem other = problem;
    other.polytope.lower.array() /= unit.array();
    other.polytope.upper.array() /= unit.array();
    for (int i = 0; i < other.polytope.rows; ++i) other.polytope.row(i).a.array() *= unit.array();
    other.op = {unit.asDiagonal() * problem.op.M * unit.asDiagonal(),
                problem.op.q.cwiseProduct(unit)};
    const auto result =
        solver.solve(other.op, other.polytope.set(), Vec::Zero(), check::relative<Scalar>());
    CHECK(result.status == Status::solved);
    CHECK(reference::residual(problem.op, problem.polytope, Vec(result.x.cwiseProduct(unit))) <
          static_cast<double>(check::by_precision<Scalar>(1e-3, 1e-7)));
  }
}

TEST_CASE("a symmetric M of any band, up to a singular one") {
  static minty::Solver<double, 10, 100> solver;
  for (int band = 0; band <= 10; ++band) {
    CAPTURE(band);
    problems::ManyRows<double, 10, 100> problem(Matrices::symmetric, band, band % 2 == 0);
    for (int j = 0; j < 10; ++j) {
      for (int i = 0; i < 10; ++i) problem.op.M(i, j) = std::max(band + 1 - std::abs(i - j), 0);
    }
    if (band == 10) problem.op.M.setOnes();
    const auto result = solver.solve(problem.op, problem.polytope.set(), problem.inside);
    CHECK(check::solved(problem.op, problem.polytope, result));
    CHECK(result.evaluations == 1);
  }
}

TEST_CASE("a row of zeros whose side is the rounding of 0 costs no second step") {
  using Vec = minty::Vector<double, 2>;
  minty::Polyhedron<double, 2, 3> set;
  set.add_inequality(Vec::Zero(), -1e-17);
  set.add_inequality(Vec(1, 1), 1);
  const minty::AffineOperator<double, 2> op{minty::Matrix<double, 2>::Identity(), Vec(-1, -2)};
  const auto result = minty::Solver<double, 2, 3>().solve(op, set, Vec::Zero());
  CHECK(result.status == Status::solved);
  CHECK(result.evaluations == 1);
  CHECK((result.x - Vec(0, 1)).norm() < 1e-14);
}
