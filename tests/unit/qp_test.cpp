#include "minty/qp_solver.hpp"
#include "minty/soft_polyhedron.hpp"
#include "problems/many_rows.hpp"
#include "problems/soft.hpp"
#include "support/check.hpp"
#include "support/qp_reference.hpp"

namespace {

using check::by_precision;
using minty::Status;
using reference::widen;

template <class Scalar>
using SoftQpSet = minty::SoftPolyhedron<Scalar, 8, 4>;

/// Cold, and then as the gradient, the sides, the normals and the Hessian change. Each variable is
/// given to the solver in a unit of its own, over this many decades.
template <class Scalar, int N, int Rows>
void check_programmes(int seeds, double decades) {
  using Vec = minty::Vector<Scalar, N>;
  using Problem = problems::ManyRows<Scalar, N, Rows>;
  static minty::QpSolver<Scalar, N, Rows> qp;
  for (int seed = 0; seed < seeds; ++seed) {
    INFO("N ", N, ", rows ", Rows, ", seed ", seed, ", decades ", decades);
    Problem p(problems::Matrices::symmetric, seed, seed % 2 == 1);
    const Problem other(problems::Matrices::symmetric, seed + seeds);
    problems::Random random(seed);
    Vec unit;
    for (Scalar& length : unit)
      length = static_cast<Scalar>(std::pow(10, decades * random.uniform(-0.5, 0.5)));
    for (int tick = 0; tick < 6; ++tick) {
      CAPTURE(tick);
      auto& row = p.polytope.row(tick == 2 ? 0 : Rows - 1);
      if (tick == 2 && !row.equality) row.b += 1;
      if (tick == 3) row = {other.polytope.row(0).a, other.polytope.row(0).a.dot(p.inside), false};
      if (tick == 4) p.op.M = other.op.M;
      if (tick == 5) --p.polytope.rows;
      p.op.q += random.uniform_vector<N>(-0.1, 0.1).template cast<Scalar>();

      auto given = p.polytope;
      given.lower = given.lower.cwiseQuotient(unit);
      given.upper = given.upper.cwiseQuotient(unit);
      for (int i = 0; i < given.rows; ++i) given.row(i).a = given.row(i).a.cwiseProduct(unit);
      const auto set = given.set();
      if (tick % 4 == 0) CHECK(qp.set_hessian(unit.asDiagonal() * p.op.M * unit.asDiagonal()));
      const auto result = qp.solve(p.op.q.cwiseProduct(unit), set);
      REQUIRE(result.status == Status::solved);

      const Vec x = result.x.cwiseProduct(unit);
      const reference::Vec right =
          reference::minimum(p.op.M.template cast<reference::Real>(), widen(p.op.q), p.polytope);
      const auto rounding = static_cast<reference::Real>(by_precision<Scalar>(1e-5, 1e-12));
      CHECK((widen(x) - right).norm() <= 30 * rounding * (1 + right.norm()));
      CHECK(reference::violation(reference::halfspaces(p.polytope), widen(x)) <=
            rounding * (1 + right.norm()));
      CHECK((result.x.array() >= given.lower.array() && result.x.array() <= given.upper.array())
                .all());

      const auto prices = qp.multipliers(set);
      Vec balance = p.op(x) + prices.bounds.cwiseQuotient(unit);
      for (int i = 0; i < given.rows; ++i) balance += prices.rows[i] * p.polytope.row(i).a;
      CHECK(widen(balance).norm() <= 10 * rounding * (1 + widen(prices.rows).norm()));
    }
  }
}

/// Many rows meet in one point, and a third are combinations of others. Small whole numbers keep
/// both exact.
template <class Scalar, int N, int Rows>
problems::Polytope<Scalar, N, Rows> degenerate_polytope(problems::Random& random) {
  const auto up_to = [&](int most) { return static_cast<Scalar>(random.below(most + 1)); };
  problems::Polytope<Scalar, N, Rows> polytope;
  if (random.below(3) > 0) polytope.box(-1, 1);
  minty::Vector<Scalar, N> vertex;
  for (Scalar& entry : vertex) entry = up_to(2) - 1;
  const int equalities = random.below(N);
  for (int i = 0; i < Rows; ++i) {
    minty::Vector<Scalar, N> a;
    for (Scalar& entry : a) entry = up_to(6) - 3;
    bool equality = i < equalities;
    if (i > 1 && random.below(3) == 0) {
      const auto& first = polytope.row(random.below(i));
      const auto& second = polytope.row(random.below(i));
      a = (1 + up_to(2)) * first.a - second.a;
      equality = first.equality && second.equality;
    }
    polytope.add(a, a.dot(vertex) + (equality ? 0 : up_to(1)), equality);
  }
  return polytope;
}

}  // namespace

TEST_CASE_TEMPLATE("QpSolver agrees with the reference at every tick, in any units", Scalar,
                   PRECISIONS) {
  for (const double decades : {0, 8}) {
    check_programmes<Scalar, 8, 4>(150, decades);
    check_programmes<Scalar, 13, 40>(30, decades);
  }
}

TEST_CASE_TEMPLATE("its soft rows agree with slack variables as their weights change", Scalar,
                   PRECISIONS) {
  static minty::QpSolverFor<SoftQpSet<Scalar>> qp;
  for (int seed = 0; seed < 600; ++seed) {
    CAPTURE(seed);
    problems::SoftInstance<Scalar, 8> p(problems::Family::affine,
                                        static_cast<problems::Softening>(seed % 6), seed);
    auto& op = p.base.affine;
    op.M = ((op.M + op.M.transpose()) / 2).eval();
    CHECK(qp.set_hessian(op.M));
    SoftQpSet<Scalar> set;
    for (int tick = 0; tick < 6; ++tick) {
      CAPTURE(tick);
      p.fill(set);
      const auto result = qp.solve(op.q, set);
      CHECK(result.status == Status::solved);
      CHECK(reference::residual([&p](const auto& point) { return p.slack_operator(point); },
                                p.slack_polytope(), p.with_slacks(result.x)) <=
            double{by_precision<Scalar>(2e-3, 1e-10)});
      p.base.drift(tick);
      const Scalar weights[] = {0, Scalar{1} / 50, 3};
      const int row = (seed + tick) % 4;
      if (p.is_soft(row))
        (tick % 3 == 2 ? p.quadratic : p.linear)[row] = weights[(seed / 6 + tick) % 3];
      if (tick == 4) p.linear[row] = 1;
    }
  }
}

TEST_CASE_TEMPLATE("stiff rows that conflict leave the free variables to the effort", Scalar,
                   PRECISIONS) {
  using Vec = minty::Vector<Scalar, 8>;
  const auto expect = [](const problems::Allocation<Scalar, 8, 4>& p, const Vec& answer) {
    minty::QpSolverFor<SoftQpSet<Scalar>> qp;
    SoftQpSet<Scalar> set;
    p.fill(set);
    qp.set_weights(p.effort);
    const auto result = qp.project(set, p.preferred);
    CHECK(result.status == Status::solved);
    CHECK((10000 * result.x - answer).norm() < 1);
  };
  for (const double weight : {1e4, 1e5, 1e6})
    expect(problems::parallel_demands<Scalar, 8, 4>(weight), Vec(1336, -1336, 0, 0, 0, 0, 0, 0));
  expect(problems::admire<Scalar, 8, 4>(), Vec(2, 540, -543, -4000, 0, 0, 0, 0));
}

TEST_CASE("allocations in float take at most 20 steps, and are right or say that they are not") {
  using Flight = problems::Flight<float>;
  minty::QpSolverFor<SoftQpSet<float>> qp;
  SoftQpSet<float> set;
  for (const float weight : {1e6F, 1e9F, 1e13F}) {
    int beyond_reach = 0;
    for (int seed = 0; seed < (weight == 1e6F ? 200 : 20); ++seed) {
      INFO("weight ", weight, ", seed ", seed);
      Flight p(problems::vehicles[seed % 4], seed / 4);
      p.weight = weight;
      if (seed % 8 >= 4) p.preferred = p.travel / 4;
      p.fill(set);
      qp.set_weights(p.effort);
      for (int tick = 0; tick < Flight::ticks; ++tick) {
        p.update(set);
        const auto result = qp.project(set, p.preferred);
        const reference::Vec error = widen(result.x) - reference::minimum(p);
        if (weight == 1e6F) {
          CHECK(result.status == Status::solved);
          CHECK(result.steps <= 20);
        }
        const bool is_right = error.cwiseQuotient(widen(p.travel)).cwiseAbs().maxCoeff() < 1e-3L;
        CHECK((result.status == Status::solved ? is_right
                                               : result.status == Status::ill_conditioned));
        beyond_reach += set.violations(result.x).norm() > 0.01F ? 1 : 0;
        p.advance(tick + 1, result.x);
      }
    }
    CHECK(beyond_reach > (weight == 1e6F ? 5000 : 500));
  }
}

TEST_CASE_TEMPLATE("a QP lands on a kink exactly, and prices each soft row", Scalar, PRECISIONS) {
  using Vec = minty::Vector<Scalar, 8>;
  minty::QpSolverFor<SoftQpSet<Scalar>> qp;
  SoftQpSet<Scalar> set;
  set.set_bounds(-1, 1);
  set.add_absolute(3 * Vec::Unit(0), 0, 1);
  set.add_soft_equality(2 * Vec::Unit(1), 4, 3, 5);
  set.add_hinge(Vec::Unit(2), 0, Scalar{1} / 4);
  qp.set_weights(Vec::Ones());
  const Vec wanted(Scalar{3} / 10, 0, 1, 0, 0, 0, 0, 0);
  const auto result = qp.project(set, wanted);
  CHECK(result.x[0] == 0);
  CHECK((result.x - Vec(0, 4, 3, 0, 0, 0, 0, 0) / 4).norm() < Scalar{1} / 100000);
  const auto prices = qp.multipliers(set);
  CHECK((20 * prices.rows - minty::Vector<Scalar, 4>(2, -260, 5, 0)).norm() < Scalar{1} / 1000);
  CHECK(std::abs(prices.bounds[1] - 25) < Scalar{1} / 1000);

  // A row that has given way can become hard.
  set.soften(2, check::infinity<Scalar>);
  CHECK(qp.project(set, wanted).x[2] == 0);
  set.soften(1, check::infinity<Scalar>);
  CHECK(qp.project(set, wanted).status == Status::empty_set);
}

TEST_CASE_TEMPLATE("rows that are redundant, or meet in one point, are no conflict", Scalar,
                   PRECISIONS) {
  using Vec = minty::Vector<Scalar, 8>;
  static minty::QpSolver<Scalar, 8, 24> qp;
  for (int seed = 0; seed < 300; ++seed) {
    CAPTURE(seed);
    problems::Random random(seed);
    const Vec point = random.gaussian_vector<8>().template cast<Scalar>();
    minty::Polyhedron<Scalar, 8, 24> set;
    for (int i = 0; i < 12; ++i) {
      const Vec a = random.gaussian_vector<8>().template cast<Scalar>();
      seed % 2 == 0 ? set.add_equality(a, a.dot(point)) : set.add_inequality(a, a.dot(point));
      set.add_inequality(-3 * a, -3 * a.dot(point));
    }
    qp.set_hessian(random.symmetric<8>(100).template cast<Scalar>());
    const auto result =
        qp.project(set, (1000 * random.gaussian_vector<8>()).template cast<Scalar>());
    CHECK(result.status == Status::solved);
    CHECK((result.x - point).norm() <= by_precision<Scalar>(1e-3, 1e-11));
  }
}

TEST_CASE_TEMPLATE("a degenerate set is never called empty, and is nearly always solved", Scalar,
                   PRECISIONS) {
  using Vec = minty::Vector<Scalar, 8>;
  static minty::QpSolver<Scalar, 8, 24> qp;
  constexpr int seeds = 2000;
  int solved = 0;
  for (int seed = 0; seed < seeds; ++seed) {
    CAPTURE(seed);
    problems::Random random(seed);
    const auto polytope = degenerate_polytope<Scalar, 8, 24>(random);
    const minty::Matrix<Scalar, 8> hessian =
        random.symmetric<8>(std::pow(10, random.uniform(0, 3))).template cast<Scalar>();
    const Vec gradient =
        (std::pow(10, random.uniform(-2, 4)) * random.gaussian_vector<8>()).template cast<Scalar>();
    CHECK(qp.set_hessian(hessian));
    const auto result = qp.solve(gradient, polytope.set());
    if (result.status == Status::ill_conditioned) continue;
    REQUIRE(result.status == Status::solved);
    ++solved;
    const auto limits = reference::halfspaces(polytope);
    const reference::Vec x = widen(result.x);
    const reference::Vec slope = hessian.template cast<reference::Real>() * x + widen(gradient);
    const auto near = static_cast<reference::Real>(by_precision<Scalar>(1e-4, 1e-12));
    CHECK(reference::violation(limits, x) <= near * (1 + x.norm()));
    CHECK(reference::distance_to_normal_cone(limits, x, -slope, near * (1 + x.norm())) <=
          near * (1 + x.norm() + widen(gradient).norm()));
  }
  CHECK(solved >= by_precision<Scalar>(0.995, 1) * seeds);
}

TEST_CASE_TEMPLATE("a QP that is cut short stays within its bounds, and the next call goes on",
                   Scalar, PRECISIONS) {
  minty::QpSolverFor<SoftQpSet<Scalar>> qp;
  SoftQpSet<Scalar> set;
  for (int seed = 0; seed < 40; ++seed) {
    CAPTURE(seed);
    const problems::Flight<Scalar> p(problems::vehicles[seed % 4], seed);
    p.fill(set);
    qp.set_weights(p.effort);
    CHECK(qp.project(set, p.preferred, {9, [](void*) { return true; }}).status == Status::stopped);
    auto result = qp.project(set, p.preferred, {1});
    int calls = 1;
    for (; calls < 40 && result.status == Status::iteration_limit; ++calls) {
      CHECK(result.steps == 1);
      CHECK(result.x == result.x.cwiseMax(p.polytope.lower).cwiseMin(p.polytope.upper));
      result = qp.project(set, p.preferred, {1});
    }
    CHECK(calls >= 4);
    CHECK(result.status == Status::solved);
    CHECK((widen(result.x) - reference::minimum(p)).norm() < 1e-4L);
    CHECK(qp.project(set, p.preferred, {0}).status == Status::solved);
  }
}

TEST_CASE_TEMPLATE("QpSolver names the cause of bad input, and recovers", Scalar, PRECISIONS) {
  using Vec = minty::Vector<Scalar, 2>;
  using Mat = minty::Matrix<Scalar, 2>;
  constexpr Scalar nan = check::nan<Scalar>;
  constexpr Scalar nearly_one = 1 - 16 * std::numeric_limits<Scalar>::epsilon();
  minty::QpSolver<Scalar, 2, 2> qp;
  minty::Polyhedron<Scalar, 2, 2> set;
  set.set_bounds(1, 2);
  const auto expect = [&](const minty::QpResult<Scalar, 2>& result, Status cause) {
    CHECK(result.status == cause);
    CHECK((result.x.array() >= 1 && result.x.array() <= 2).all());
    CHECK((qp.multipliers(set).status == Status::solved) == (cause == Status::solved));
  };
  const Vec zero = Vec::Zero();
  expect(qp.solve(zero, set), Status::invalid_model);
  const std::pair<Mat, Status> hessians[] = {
      {Mat{{1, 0}, {0, nan}}, Status::invalid_model},
      {Mat{{1, nan}, {nan, 1}}, Status::invalid_model},
      {Mat{{2, 1}, {0, 2}}, Status::invalid_model},
      {Mat{{1, 0}, {0, -1}}, Status::not_convex},
      {Mat{{1, 1}, {1, 1}}, Status::not_convex},
      {Mat{{1, nearly_one}, {nearly_one, 1}}, Status::ill_conditioned}};
  for (const auto& [hessian, cause] : hessians) {
    CHECK(!qp.set_hessian(hessian));
    expect(qp.solve(zero, set), cause);
  }
  CHECK(!qp.set_weights(Vec(1, 0)));
  expect(qp.solve(zero, set), Status::not_convex);
  CHECK(!qp.set_weights(Vec(check::infinity<Scalar>, 1)));
  expect(qp.solve(zero, set), Status::invalid_model);

  CHECK(qp.set_weights(Vec(1, 3)));
  expect(qp.solve(Vec(nan, 0), set), Status::operator_not_finite);
  expect(qp.project(set, Vec(0, nan)), Status::invalid_start);
  expect(qp.solve(zero, set, {-1}), Status::invalid_options);
  set.add_inequality(Vec(1, 1), 1);
  expect(qp.solve(zero, set), Status::empty_set);
  set.set_range(0, 4, 3);
  expect(qp.solve(zero, set), Status::crossed_bounds);

  set.clear();
  set.set_bounds(1, 2);
  set.add_inequality(zero, -1);
  expect(qp.solve(zero, set), Status::empty_set);
  set.set_rhs(0, 0);
  set.add_equality(Vec(1, 1), 3);
  const auto result = qp.solve(zero, set);
  expect(result, Status::solved);
  CHECK((result.x - Vec(2, 1)).norm() < Scalar{1} / 100000);
}

TEST_CASE("a row that its linear weight holds is met to its own rounding, tick after tick") {
  using Thrusts = minty::Vector<float, 8>;
  problems::Random random(1);
  SoftQpSet<float> set;
  set.set_bounds(-10, 10);
  for (int i = 0; i < 4; ++i)
    set.add_soft_equality(random.uniform_vector<8>(-9, 9).cast<float>(), 0, 100, 1);
  static minty::QpSolverFor<SoftQpSet<float>> qp;
  qp.set_weights(Thrusts::Constant(0.01F));
  int held = 0;
  for (int tick = 0; tick < 2000; ++tick) {
    CAPTURE(tick);
    for (int i = 0; i < 4; ++i)
      set.set_rhs(i, static_cast<float>(250 * std::sin(tick / (50.0 + 20 * i))));
    const auto result = qp.project(set, Thrusts::Constant(30));
    REQUIRE(result.status == Status::solved);
    const auto prices = qp.multipliers(set).rows;
    for (int i = 0; i < 4; ++i) {
      if (std::abs(prices[i]) > 99) continue;
      ++held;
      CHECK(set.violations(result.x)[i] == 0);
    }
  }
  CHECK(held > 4000);
}
