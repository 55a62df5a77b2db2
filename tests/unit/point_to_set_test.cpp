#include "minty/point_to_set.hpp"

#include "problems/random.hpp"
#include "support/check.hpp"

namespace {

using minty::Status;

template <class Scalar>
struct Plane {
  using Vec = minty::Vector<Scalar, 2>;

  /// Checks, for both methods, that u is in T(x) and certifies x.
  template <class Function, class Member>
  void expect(const Function& function, const Vec& answer, const Member& is_member) {
    const auto op = minty::point_to_set(function);
    for (const auto& result :
         {solver.solve(op, polytope.set(), start), algorithm_f.solve(op, polytope.set(), start)}) {
      CHECK(check::solved([&](const Vec&) { return result.u; }, polytope, result));
      CHECK(is_member(result.x, result.u));
      CHECK((result.x - answer).norm() < 10 * minty::Options<Scalar>{}.tolerance);
    }
  }

  problems::Polytope<Scalar, 2, 3> polytope;
  Vec start = Vec(3, 2);
  minty::Solver<Scalar, 2, 3> solver;
  minty::AlgorithmF<Scalar, 2, 3> algorithm_f;
};

}  // namespace

TEST_CASE_TEMPLATE("both methods solve the ready-made operators", Scalar, PRECISIONS) {
  using Vec = minty::Vector<Scalar, 2>;
  Plane<Scalar> plane;
  plane.polytope.box(-4, 4);
  plane.polytope.add(Vec(-1, -1), -2);
  const auto slack = check::by_precision<Scalar>(1e-5, 1e-13);
  const Vec answer(1, 1);
  const Vec push(1, 1);  // against the row

  SUBCASE("intervals: a gain that is only known to lie between 1 and 3") {
    plane.expect(
        [&](const Vec& x) {
          const Vec e = x - answer;
          return minty::Intervals<Scalar, 2>{e.cwiseMin(3 * e), e.cwiseMax(3 * e)} + push;
        },
        answer,
        [&](const Vec& x, const Vec& u) {
          return ((u - push - 2 * (x - answer)).cwiseAbs() - (x - answer).cwiseAbs()).maxCoeff() <=
                 slack;
        });
  }
  SUBCASE("a hull: a twist of either sign") {
    plane.expect(
        [&](const Vec& x) {
          const Vec e = x - answer;
          minty::Hull<Scalar, 2, 2> hull;
          hull.generators << e + Vec(e[1], -e[0]), e - Vec(e[1], -e[0]);
          return push + hull;
        },
        answer,
        [&](const Vec& x, const Vec& u) {
          const Vec e = x - answer;
          return std::abs((u - push - e).dot(e)) <= slack &&
                 (u - push - e).norm() <= e.norm() + slack;
        });
  }
  SUBCASE("a ray: any further push against the row") {
    plane.expect(
        [&](const Vec& x) {
          return minty::Ray<Scalar, 2>{push, push} + (x - answer);
        },
        answer,
        [&](const Vec& x, const Vec& u) {
          const Vec extra = u - push - (x - answer);
          return std::abs(extra[0] - extra[1]) <= slack && extra[0] >= -slack;
        });
  }
}

TEST_CASE("the paper's ray operator, from the start that traps a careless oracle") {
  using Vec = minty::Vector<double, 2>;
  constexpr double right_angle = 1.5707963267948966;
  const auto op = minty::point_to_set([](const Vec& x) {
    const Vec heading(std::cos(x[1]), std::sin(x[1]));
    return minty::Ray<double, 2>{x[0] * heading, heading};
  });
  Plane<double> plane;
  plane.polytope.lower = Vec(0, 0);
  plane.polytope.upper[1] = right_angle;
  const Vec start(100, right_angle);
  for (const auto& result : {plane.solver.solve(op, plane.polytope.set(), start),
                             plane.algorithm_f.solve(op, plane.polytope.set(), start)}) {
    CHECK(result.status == Status::solved);
    CHECK(result.x[0] < 1e-7);
  }
}

TEST_CASE_TEMPLATE("a hull's pick is its shortest element", Scalar, PRECISIONS) {
  problems::Random random(9);
  for (int trial = 0; trial < 300; ++trial) {
    minty::Hull<Scalar, 3, 5> hull;
    const minty::Vector<double, 3> shift = random.uniform_vector<3>(-1, 1);
    for (int i = 0; i < 5; ++i)
      hull.generators.col(i) = (shift + random.gaussian_vector<3>()).cast<Scalar>();
    if (trial % 2 == 0) hull.generators.col(4) = hull.generators.col(0);
    const minty::Vector<Scalar, 3> u = hull.shortest();
    const auto slack = check::by_precision<Scalar>(1e-4, 1e-12);
    CHECK((hull.generators.transpose() * u).minCoeff() >= u.squaredNorm() - slack);
    // No direction separates u from the generators.
    for (int probe = 0; probe < 20; ++probe) {
      const minty::Vector<Scalar, 3> aim = random.gaussian_vector<3>().cast<Scalar>();
      minty::Vector<Scalar, 3> farthest;
      CHECK(hull.reach(aim, u.dot(aim) - slack, farthest));
      CHECK_FALSE(hull.reach(aim, farthest.dot(aim) + slack, farthest));
    }
  }
}

TEST_CASE("intervals reach as far as their sides allow") {
  using Vec = minty::Vector<double, 2>;
  const minty::Intervals<double, 2> box{Vec(-1, 2), Vec(3, check::infinity<double>)};
  Vec u;
  CHECK(box.reach(Vec(1, -1), 1, u));
  CHECK(u == Vec(3, 2));
  CHECK_FALSE(box.reach(Vec(1, -1), 1.5, u));
  CHECK(box.reach(Vec(-1, 1), 101, u));
  CHECK(u == Vec(-1, 100));
}

TEST_CASE_TEMPLATE("a set that is not finite is named", Scalar, PRECISIONS) {
  using Vec = minty::Vector<Scalar, 2>;
  const Vec bad(1, check::nan<Scalar>);
  Plane<Scalar> plane;
  const auto status = [&](const auto& value) {
    return plane.solver
        .solve(minty::point_to_set([&](const Vec&) { return value; }), {}, plane.start)
        .status;
  };
  CHECK(status(minty::Ray<Scalar, 2>{Vec(0, 0), bad}) == Status::operator_not_finite);
  CHECK(status(minty::Intervals<Scalar, 2>{Vec(0, 0), bad}) == Status::operator_not_finite);
  CHECK(status(minty::Intervals<Scalar, 2>{Vec(1, 1), Vec(-1, -1)}) == Status::operator_not_finite);
  CHECK(status(minty::Hull<Scalar, 2, 1>{bad}) == Status::operator_not_finite);
}

TEST_CASE_TEMPLATE("|x| ends honestly in direct form, and is solved in the set", Scalar,
                   PRECISIONS) {
  using Vec = minty::Vector<Scalar, 2>;
  // Minimise (x - 0.3)^2 / 2 + |x - 0.1|, whose answer is the kink.
  constexpr Scalar kink = Scalar{1} / 10;
  Plane<Scalar> plane;
  const auto direct = minty::point_to_set([&](const Vec& x) {
    return minty::Intervals<Scalar, 2>{Vec(x[0] > kink ? 1 : -1, 0), Vec(x[0] < kink ? -1 : 1, 0)} +
           (x - Vec(3 * kink, 0));
  });
  for (const auto& result : {plane.solver.solve(direct, {}, plane.start),
                             plane.algorithm_f.solve(direct, {}, plane.start)}) {
    CHECK(
        (result.status == Status::solved ? result.x[0] == kink : result.status == Status::stalled));
    CHECK(result.evaluations < 20000);
  }

  minty::Polyhedron<Scalar, 2, 3> epigraph;  // (x, t) with t >= |x - 0.1|
  epigraph.add_inequality(Vec(1, -1), kink);
  epigraph.add_inequality(Vec(-1, -1), -kink);
  const auto result = plane.solver.solve([&](const Vec& x) { return Vec(x[0] - 3 * kink, 1); },
                                         epigraph, plane.start);
  CHECK(result.status == Status::solved);
  CHECK(std::abs(result.x[0] - kink) < 1e-4F);
}
