// Each case gets the right answer or a status that names the cause, a finite x, and leaves the
// method usable.
#include <set>
#include <string>

#include "minty/minty.h"
#include "problems/families.hpp"
#include "support/check.hpp"

namespace {

using minty::Status;

template <class Scalar>
minty::Vector<Scalar, 2> plain_function(const minty::Vector<Scalar, 2>& x) {
  return x.array() - 1;
}

template <class Method, class Real>
struct Bench {
  using Scalar = Real;
  using Vec = minty::Vector<Scalar, 2>;
  using Set = minty::Polyhedron<Scalar, 2, 3>;
  static constexpr Scalar nan = check::nan<Scalar>;
  static constexpr Scalar infinity = check::infinity<Scalar>;

  Bench() { set.set_bounds(Vec(-4, -4), Vec(4, 4)); }

  template <class Operator>
  minty::Result<Scalar, 2> solve(const Operator& op) {
    auto result = method.solve(op, set, start, options);
    CHECK(result.x.allFinite());
    CHECK(result.u.allFinite());
    CHECK((method.solve(plain_function<Scalar>, {}, Vec(0, 0)).x - Vec(1, 1)).norm() < 1e-3F);
    return result;
  }

  /// With the same operator as a callable and as an AffineOperator.
  void expect(Status status) {
    CHECK(solve(pull).status == status);
    CHECK(solve([this](const Vec& x) { return pull(x); }).status == status);
  }

  void expect(const Vec& answer) {
    expect(Status::solved);
    CHECK((solve(pull).x - answer).norm() < 1e-3F);
  }

  minty::AffineOperator<Scalar, 2> pull{minty::Matrix<Scalar, 2>::Identity(), Vec(-1, -2)};
  Method method;
  Set set;
  Vec start = Vec::Zero();
  minty::Options<Scalar> options;
};

using FloatSolver = Bench<minty::Solver<float, 2, 3>, float>;
using DoubleSolver = Bench<minty::Solver<double, 2, 3>, double>;
using FloatF = Bench<minty::AlgorithmF<float, 2, 3>, float>;
using DoubleF = Bench<minty::AlgorithmF<double, 2, 3>, double>;

}  // namespace

TEST_CASE_TEMPLATE("bad starts", B, FloatSolver, DoubleSolver, FloatF, DoubleF) {
  using Vec = typename B::Vec;
  B b;
  b.set.add_inequality(Vec(1, 1), 1);
  b.start = Vec(1e20F, -3e7F);
  b.expect(Vec(0, 1));
  for (const auto bad : {B::nan, B::infinity, -B::infinity}) {
    b.start = Vec(0, bad);
    b.expect(Status::invalid_start);
  }
}

TEST_CASE_TEMPLATE("bad sets", B, FloatSolver, DoubleSolver, FloatF, DoubleF) {
  using Vec = typename B::Vec;
  const auto refused = [](Status cause, const auto& spoil) {
    B b;
    CHECK_FALSE(spoil(b.set));
    b.set.set_bounds(Vec(0, 0), Vec(3, 3));
    CHECK_FALSE(b.set.valid());
    b.expect(cause);
    b.set.clear();
    b.expect(Vec(1, 2));
  };
  using Set = typename B::Set;
  refused(Status::crossed_bounds, [](Set& s) { return s.set_bounds(Vec(0, 2), Vec(1, 1)); });
  refused(Status::invalid_set, [](Set& s) { return s.set_bound(0, B::nan, 1); });
  refused(Status::invalid_set, [](Set& s) { return s.set_bound(0, B::infinity, B::infinity); });
  refused(Status::invalid_set, [](Set& s) { return s.set_bound(2, 0, 1); });
  refused(Status::invalid_set, [](Set& s) { return s.add_inequality(Vec(B::infinity, 1), 1); });
  refused(Status::invalid_set, [](Set& s) { return s.add_inequality(Vec(1, 1), B::nan); });
  refused(Status::invalid_set, [](Set& s) { return s.add_inequality(Vec(1, 1), -B::infinity); });
  refused(Status::invalid_set, [](Set& s) { return s.add_equality(Vec(1, 1), B::infinity); });
  refused(Status::invalid_set, [](Set& s) { return s.set_rhs(0, 1); });
  refused(Status::over_capacity, [](Set& s) {
    for (int i = 0; i < 3; ++i) s.add_inequality(Vec(1, 0), 9);
    return s.add_inequality(Vec(1, 0), 0);
  });
}

TEST_CASE_TEMPLATE("awkward rows", B, FloatSolver, DoubleSolver, FloatF, DoubleF) {
  using Vec = typename B::Vec;
  B b;
  SUBCASE("a zero row") {
    b.set.add_inequality(Vec(0, 0), 1);
    b.set.add_equality(Vec(0, 0), 0);
    b.expect(Vec(1, 2));
    b.set.set_rhs(0, -1);
    b.expect(Status::empty_set);
  }
  SUBCASE("equalities that repeat, then contradict") {
    b.set.add_equality(Vec(1, 1), 1);
    b.set.add_equality(Vec(3, 3), 3);
    b.set.add_equality(Vec(-7, -7), -7);
    b.expect(Vec(0, 1));
    b.set.set_rhs(1, 4);
    b.expect(Status::empty_set);
  }
  SUBCASE("rows of any scale") {
    b.set.add_inequality(Vec(1e6F, 1e6F), 1e6F);
    b.set.add_inequality(Vec(1e-6F, 0), -1e-6F);
    b.set.add_inequality(Vec(0, 1e25F), 1e25F);
    b.expect(Vec(-1, 1));
  }
  SUBCASE("a row beyond the box") {
    b.set.add_inequality(Vec(1, 1), -9);
    b.expect(Status::empty_set);
  }
  SUBCASE("a set that is one point") {
    b.set.set_bound(0, 3, 3);
    b.set.add_equality(Vec(1, 1), -1);
    b.expect(Vec(3, -4));
  }
}

TEST_CASE_TEMPLATE("nonsense options", B, FloatSolver, DoubleSolver, FloatF, DoubleF) {
  using Options = minty::Options<typename B::Scalar>;
  B b;
  for (const auto field : {&Options::tolerance, &Options::beta, &Options::delta, &Options::theta,
                           &Options::relative_tolerance}) {
    for (const auto bad : {B::nan, B::infinity, typename B::Scalar{-1}}) {
      b.options = {};
      b.options.*field = bad;
      b.expect(Status::invalid_options);
    }
  }
  for (const Options& options : {Options{1, -1}, Options{1, 1, 0}, Options{1, 1, 1, 0},
                                 Options{1, 1, 1, 1, 1}, Options{1, 1, 1, 1, 0.5F, 1}}) {
    b.options = options;
    b.expect(Status::invalid_options);
  }
}

TEST_CASE_TEMPLATE("an operator that is not finite", B, FloatSolver, DoubleSolver, FloatF,
                   DoubleF) {
  using Vec = typename B::Vec;
  B b;
  for (const auto bad : {B::nan, B::infinity}) {
    CHECK(b.solve([bad](const Vec& x) { return Vec(x[0], bad); }).status ==
          Status::operator_not_finite);
    auto broken = b.pull;
    broken.M(1, 0) = bad;
    CHECK(b.solve(broken).status == Status::operator_not_finite);
  }
  SUBCASE("at a trial is backed away from") {
    b.start = Vec(3, 3);
    const auto result = b.solve([](const Vec& x) -> Vec { return 10 * x.array().log(); });
    CHECK(result.status == Status::solved);
    CHECK((result.x - Vec(1, 1)).norm() < 1e-3F);
  }
  SUBCASE("on the way to the answer is named") {
    const auto walled = [&](const Vec& x) { return x[1] > 1 ? Vec(B::nan, 0) : b.pull(x); };
    CHECK(b.solve(walled).status == Status::operator_not_finite);
  }
  SUBCASE("in the Jacobian only is worked around") {
    const auto op = minty::with_jacobian(
        b.pull, [](const Vec&) { return minty::Matrix<typename B::Scalar, 2>::Constant(B::nan); });
    CHECK(b.solve(op).status == Status::solved);
  }
}

TEST_CASE_TEMPLATE("a huge x hides no residual", B, FloatSolver, DoubleSolver, FloatF, DoubleF) {
  using Vec = typename B::Vec;
  B b;
  b.set.clear();
  b.start = Vec(1e20F, 1e20F);
  const auto drift = [](const Vec&) { return Vec(1, -1); };
  for (int with_row = 0; with_row < 2; ++with_row) {
    const auto result = b.solve(drift);
    CHECK(result.status != Status::solved);
    CHECK(result.residual > 1);
    b.set.add_inequality(Vec(1, 1), 2e20F);
  }
}

TEST_CASE("a shallow corner does not hide the rounding of its rows") {
  using Vec = minty::Vector<float, 2>;
  minty::Solver<float, 2, 3> solver;
  int solved = 0;
  for (int seed = 0; seed < 2000; ++seed) {
    CAPTURE(seed);
    problems::Random random(seed);
    const Vec corner = random.uniform_vector<2>(-20, 20).cast<float>();
    const Vec along = random.gaussian_vector<2>().normalized().cast<float>();
    const Vec across(along[1], -along[0]);
    const auto angle = static_cast<float>(std::pow(10, random.uniform(-3, 0)));
    problems::Polytope<float, 2, 3> wedge;
    for (const float side : {-1.0F, 1.0F}) {
      const Vec a = side * across + angle * along;
      wedge.add(a, a.dot(corner));
    }
    const minty::AffineOperator<float, 2> op{minty::Matrix<float, 2>::Identity(), -corner - along};
    const auto result = solver.solve(op, wedge.set(), Vec::Zero());
    if (result.status != Status::solved) continue;
    ++solved;
    CHECK(reference::residual(op, wedge, result.x) <= 1e-4);
  }
  CHECK(solved > 800);
}

TEST_CASE_TEMPLATE("a problem with no solution diverges", B, FloatSolver, DoubleSolver) {
  using Vec = typename B::Vec;
  B b;
  b.set.set_bounds(Vec(0, 0), Vec(B::infinity, 1));
  b.pull.M(0, 0) = 0;
  b.expect(Status::diverged);
  b.pull.M(0, 0) = -1;
  b.expect(Status::diverged);
  b.set.clear();
  CHECK(b.solve([](const Vec& x) { return Vec(1 + x[0] * x[0], x[1]); }).status ==
        Status::diverged);
}

TEST_CASE_TEMPLATE("rounding in T far out is not taken for a solution", Scalar, PRECISIONS) {
  using Vec = minty::Vector<Scalar, 8>;
  minty::Solver<Scalar, 8, 4> solver;
  minty::Polyhedron<Scalar, 8, 4> orthant;
  orthant.set_bounds(Vec::Zero(), Vec::Constant(check::infinity<Scalar>));
  int named = 0;
  for (int seed = 0; seed < 30; ++seed) {
    CAPTURE(seed);
    problems::Random random(seed);
    minty::AffineOperator<Scalar, 8> op{minty::Matrix<Scalar, 8>::Identity(), -Vec::Ones()};
    // Either u0 + u1 = -2 or u1 <= -1 everywhere in the set, so there is no solution.
    op.M.template topLeftCorner<2, 2>() = seed % 2 == 0 ? minty::Matrix<Scalar, 2>{{1, -1}, {-1, 1}}
                                                        : minty::Matrix<Scalar, 2>{{0, 1}, {-1, 0}};
    const Vec start = random.uniform_vector<8>(0, 1).cast<Scalar>();
    for (const auto& result : {solver.solve(op, orthant, start),
                               solver.solve([&](const Vec& x) { return op(x); }, orthant, start)}) {
      CHECK(result.status != Status::solved);
      named += result.status == Status::diverged ? 1 : 0;
    }
  }
  CHECK(named >= 45);
}

TEST_CASE_TEMPLATE("a far solution is found, and a far row does not blunt the pivoting", B,
                   FloatSolver, DoubleSolver) {
  using Vec = typename B::Vec;
  B b;
  b.set.add_inequality(Vec(1, 1), B::infinity);
  b.set.add_inequality(Vec(1, 0), 1e20F);
  b.set.add_inequality(Vec(1, 1), 1);
  CHECK(b.solve(b.pull).evaluations == 1);
  b.set.clear();
  b.pull.q = Vec(-0x1p40F, 0);
  b.expect(Vec(0x1p40F, 0));
}

TEST_CASE_TEMPLATE("a tolerance below rounding stalls promptly", Scalar, PRECISIONS) {
  minty::Solver<Scalar, 8, 4> solver;
  int stalls = 0;
  for (int seed = 0; seed < 90; ++seed) {
    CAPTURE(seed);
    const problems::Instance<Scalar, 8> problem(static_cast<problems::Family>(seed % 3), seed);
    const auto set = problem.polytope.set();
    const auto result = seed % 9 == 0 ? solver.solve(problem.affine, set, problem.start, {0})
                                      : solver.solve(problem, set, problem.start, {0});
    if (result.residual == 0) continue;
    ++stalls;
    CHECK(result.status == Status::stalled);
    CHECK(result.iterations < 300);
    CHECK(reference::residual(problem, problem.polytope, result.x) <
          (sizeof(Scalar) == 4 ? 1e-5 : 1e-13));
  }
  CHECK(stalls > 45);
}

TEST_CASE_TEMPLATE("operators may return expressions, and be functions", B, FloatSolver, DoubleF) {
  using Vec = typename B::Vec;
  B b;
  const auto expression = [&](const Vec& x) { return b.pull.M * x + b.pull.q; };
  CHECK((b.solve(expression).x - Vec(1, 2)).norm() < 1e-3F);
  CHECK((b.solve([](const auto& x) { return x.array() - 1; }).x - Vec(1, 1)).norm() < 1e-3F);
  CHECK((b.solve(plain_function<typename B::Scalar>).x - Vec(1, 1)).norm() < 1e-3F);
}

TEST_CASE("every status has a text of its own, and the same number in C") {
  const std::pair<Status, int> statuses[] = {
      {Status::solved, MINTY_SOLVED},
      {Status::iteration_limit, MINTY_ITERATION_LIMIT},
      {Status::evaluation_limit, MINTY_EVALUATION_LIMIT},
      {Status::stopped, MINTY_STOPPED},
      {Status::stalled, MINTY_STALLED},
      {Status::diverged, MINTY_DIVERGED},
      {Status::no_dual_solution, MINTY_NO_DUAL_SOLUTION},
      {Status::operator_not_finite, MINTY_OPERATOR_NOT_FINITE},
      {Status::empty_set, MINTY_EMPTY_SET},
      {Status::crossed_bounds, MINTY_CROSSED_BOUNDS},
      {Status::over_capacity, MINTY_OVER_CAPACITY},
      {Status::invalid_set, MINTY_INVALID_SET},
      {Status::invalid_options, MINTY_INVALID_OPTIONS},
      {Status::invalid_start, MINTY_INVALID_START},
      {Status::invalid_model, MINTY_INVALID_MODEL},
      {Status::not_convex, MINTY_NOT_CONVEX},
      {Status::no_riccati_solution, MINTY_NO_RICCATI_SOLUTION},
      {Status::too_many_active, MINTY_TOO_MANY_ACTIVE}};
  std::set<std::string> texts{minty_status_text(-1)};
  for (const auto& [status, number] : statuses) {
    CHECK(static_cast<int>(status) == number);
    CHECK(texts.insert(minty::to_string(status)).second);
  }
}
