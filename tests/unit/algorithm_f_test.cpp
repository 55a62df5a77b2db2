#include <algorithm>
#include <vector>

#include "problems/families.hpp"
#include "problems/named.hpp"
#include "support/check.hpp"

namespace {

using minty::Status;
using problems::Family;

template <class Scalar, int N>
int count_solved(Family family, int seeds) {
  static minty::AlgorithmF<Scalar, N, N / 2> method;
  minty::Options<Scalar> options;
  options.tolerance = static_cast<Scalar>(1e-4);
  int solved = 0;
  for (int seed = 0; seed < seeds; ++seed) {
    CAPTURE(N);
    CAPTURE(seed);
    const problems::Instance<Scalar, N> problem(family, seed);
    check::Watched watched{problem, problem.polytope};
    const auto result = method.solve(watched, problem.polytope.set(), problem.start, options);
    solved += check::solved(problem, problem.polytope, result, options.tolerance) ? 1 : 0;
    CHECK(watched.calls == result.evaluations);
    CHECK(watched.calls_outside == 0);
  }
  return solved;
}

}  // namespace

TEST_CASE("AlgorithmF solves 95% of each family") {
  for (const Family family : {Family::affine, Family::steep, Family::minty}) {
    CAPTURE(std::string(name(family)));
    CHECK(count_solved<double, 2>(family, 20) + count_solved<double, 4>(family, 20) +
              count_solved<double, 8>(family, 20) + count_solved<double, 16>(family, 20) >=
          76);
    // A cut's depth is then under float's epsilon.
    CHECK(count_solved<float, 4>(family, 40) >= 38);
  }
}

TEST_CASE_TEMPLATE("AlgorithmF on the named problems", Scalar, PRECISIONS) {
  const auto accuracy = check::by_precision<Scalar>(1e-3, 1e-7);
  minty::AlgorithmF<Scalar, 2> planar;

  const problems::NearestSolution<Scalar> nearest;
  auto result = planar.solve(nearest, nearest.polytope.set(), nearest.start);
  CHECK(check::solved(nearest, nearest.polytope, result));
  CHECK((result.x - nearest.answer).norm() < accuracy);

  for (const double pull : {0.0, 0.1}) {
    const problems::Rotation<Scalar> rotation(pull);
    result = planar.solve(rotation, rotation.polytope.set(), rotation.start);
    CHECK(check::solved(rotation, rotation.polytope, result));
    CHECK(result.x.norm() < accuracy);
  }
  const problems::Rotation<Scalar> outward(-0.1);
  result = planar.solve(outward, outward.polytope.set(), outward.start);
  CHECK(result.status == Status::no_dual_solution);
  CHECK_FALSE(check::solved(outward, outward.polytope, result));

  const problems::Billups<Scalar> billups;
  const auto escaped =
      minty::AlgorithmF<Scalar, 1>().solve(billups, billups.polytope.set(), billups.start);
  CHECK(check::solved(billups, billups.polytope, escaped));
  CHECK(billups.error(escaped.x) < accuracy);
}

TEST_CASE("rounding is not taken for a missing dual solution") {
  minty::AlgorithmF<double, 4, 2> method;
  for (int seed = 0; seed < 20; ++seed) {
    const problems::Instance<double, 4> problem(Family::minty, seed);
    const auto result = method.solve(problem, problem.polytope.set(), problem.start, {0.0});
    CHECK(result.status != Status::no_dual_solution);
    CHECK((result.x - problem.g).norm() < 1e-9);
  }
}

TEST_CASE("the iterates leave the start, every cut keeps the dual solution, and no point repeats") {
  using Vec = minty::Vector<double, 4>;
  minty::AlgorithmF<double, 4, 2> method;
  for (int seed = 0; seed < 10; seed += 2) {
    const problems::Instance<double, 4> problem(Family::minty, seed);
    std::vector<Vec> points;
    const auto recorded = [&](const Vec& x) {
      CHECK(std::find(points.begin(), points.end(), x) == points.end());
      points.push_back(x);
      return problem(x);
    };
    int seen = 0;
    double distance = 0;
    const auto result = method.solve(recorded, problem.polytope.set(), problem.start, {1e-6},
                                     [&](const minty::Iterate<double, 4>& at) {
                                       CHECK(at.iteration == ++seen);
                                       CHECK(at.has_cut);
                                       CHECK(at.cut_normal.dot(problem.g) <= at.cut_offset + 1e-12);
                                       CHECK((at.x - problem.start).norm() >= distance - 1e-12);
                                       distance = (at.x - problem.start).norm();
                                     });
    CHECK(seen == result.iterations);
    CHECK(distance <= (problem.g - problem.start).norm() + 1e-9);
  }
}

TEST_CASE("beta can be a sequence") {
  using Vec = minty::Vector<double, 1>;
  std::vector<double> points;
  const auto push = [&](const Vec& x) {
    points.push_back(x[0]);
    return Vec(1);
  };
  minty::Options<double> options;
  options.max_iterations = 3;
  options.beta_sequence = [](int k) { return k + 1.0; };
  minty::AlgorithmF<double, 1> method;
  CHECK(method.solve(push, {}, Vec(0), options).status == Status::iteration_limit);
  CHECK(points == std::vector<double>{0, -1, -3, -6});

  options.beta_sequence = [](int k) { return 1.0 - k; };
  CHECK(method.solve(push, {}, Vec(0), options).status == Status::invalid_options);
}

TEST_CASE("one cut is enough to converge") {
  const problems::Rotation<double> rotation(1);
  const auto result = minty::AlgorithmF<double, 2, 0, 1>().solve(rotation, rotation.polytope.set(),
                                                                 rotation.start, {1e-2});
  CHECK(check::solved(rotation, rotation.polytope, result, 1e-2));
}

TEST_CASE("a full store evicts the cut that has been inactive longest") {
  minty::detail::Cuts<double, 1, 3> cuts;
  for (int i = 0; i < 3; ++i) cuts.add({{1}}, i);
  cuts.mark_active(0);
  cuts.add({{2}}, 10);
  CHECK(cuts.newest() == 1);
  CHECK(cuts.offset(1) == 5);
  cuts.mark_active(0);
  cuts.add({{1}}, 7);
  CHECK(cuts.newest() == 2);
}

// Near a solution its cuts are all but parallel, and far shallower than the start is distant.
TEST_CASE("float carries Algorithm F to its default tolerance") {
  using problems::Family;
  static minty::AlgorithmF<float, 8, 4> method;
  for (const Family family : {Family::affine, Family::steep, Family::minty}) {
    for (int seed = 0; seed < 30; ++seed) {
      CAPTURE(static_cast<int>(family));
      CAPTURE(seed);
      const problems::Instance<float, 8> p(family, seed);
      CHECK(check::solved(p, p.polytope, method.solve(p, p.polytope.set(), p.start)));
    }
  }
}
