#include "minty/game.hpp"

#include "problems/costs.hpp"
#include "problems/named.hpp"
#include "problems/two_teams.hpp"
#include "support/check.hpp"

namespace {

using minty::Status;
using Vec = minty::Vector<double, 3>;
using Mat = minty::Matrix<double, 3>;

template <class Operator>
Mat central_differences(const Operator& op, const Vec& x) {
  Mat matrix;
  for (int j = 0; j < 3; ++j) {
    matrix.col(j) = (op(Vec(x + 1e-5 * Vec::Unit(j))) - op(Vec(x - 1e-5 * Vec::Unit(j)))) / 2e-5;
  }
  return matrix;
}

/// Uses every operation that Dual has.
template <class Point>
typename Point::Scalar medley(const Point& x) {
  using std::abs, std::acos, std::asin, std::atan, std::atan2, std::cos, std::cosh, std::exp,
      std::log, std::log1p, std::pow, std::sin, std::sinh, std::sqrt, std::tan, std::tanh;
  auto sum = sin(x[0]) * cos(x[1]) - tan(x[2]) / exp(x[0]) + log(x[1]) * sqrt(x[2]) + 2 / x[0];
  sum +=
      pow(x[0], 2.5) + pow(x[1], x[2]) + pow(2, x[0]) + tanh(x[0] - x[1]) + sinh(x[2]) * cosh(x[0]);
  sum -= atan(x[1]) * atan2(x[0], x[2]) + asin(x[0] * x[1]) + acos(x[2] / 2) + log1p(+x[0]);
  using std::cbrt, std::clamp, std::expm1, std::fmax, std::fmin, std::hypot, std::log10, std::log2,
      std::max, std::min;
  sum += max(0.5, x[0]) * min(x[1], x[2]) + fmax(x[1], 0.5) * fmin(0.5, x[2]) +
         clamp(x[0] * x[1], 0.2, 0.4) + hypot(x[0], x[1]) * hypot(2, x[2]);
  sum += log2(x[0]) * log10(x[1]) + cbrt(x[2] - 1) * expm1(x[0]);
  sum *= 1 - x[1] / 3 + abs(-x[2]) + std::max(x[0], x[1]);
  sum /= 1 + x.norm() + Mat::Ones().lazyProduct(x).dot(2 * x + Vec::Ones());
  return sum;
}

}  // namespace

TEST_CASE("first and second derivatives match differences") {
  const auto function = minty::differentiate(
      [](const auto& x) { return std::decay_t<decltype(x)>(medley(x), x[0] * x[1], 7); });
  const auto gradient = minty::game(minty::player<3>([](const auto& x) { return medley(x); }));
  problems::Random random(2);
  for (int trial = 0; trial < 50; ++trial) {
    const Vec x = random.uniform_vector<3>(0.2, 0.9);
    const Mat differences = central_differences(function, x);
    CHECK((function.jacobian(x) - differences).norm() < 1e-6);
    CHECK((gradient(x) - differences.row(0).transpose()).norm() < 1e-6);
    CHECK((gradient.jacobian(x) - central_differences(gradient, x)).norm() < 1e-5);
  }
}

TEST_CASE("kinks, tiny arguments and NaN give what the plain functions do") {
  using Number = minty::Dual<minty::Dual<float, 1>, 1>;
  const auto at = [](float x) {
    return Number::variable(minty::Dual<float, 1>::variable(x, 0), 0);
  };
  const auto is = [](const Number& y, float value, float slope) {
    return y.value().value() == value && y.slope(0).value() == slope && y.slope(0).slope(0) == 0;
  };
  CHECK(is(max(0, at(-1)), 0, 0));
  CHECK(is(max(at(0), 0), 0, 1));
  CHECK(is(clamp(at(3), -1, 1), 1, 0));
  CHECK(is(hypot(at(0), at(0)), 0, 0));
  CHECK(is(fmax(check::nan<float>, at(2)), 2, 1));
  CHECK(is(fmin(at(2), check::nan<float>), 2, 1));
  CHECK(hypot(at(1e30F), 0).slope(0).value() == 1);
  CHECK(expm1(at(1e-20F)).value().value() == 1e-20F);
  CHECK(log2(at(8)).value().value() == 3);
}

TEST_CASE("a cost with a running sum and a hinge, within the same bounds for all") {
  const auto op = minty::minimise([](const auto& x) {
    minty::NumberOf<decltype(x)> sum = 0;
    for (int j = 0; j < 3; ++j) sum += pow(x[j] - j, 2) + pow(max(0.0, x[j] - 0.5), 2);
    return sum;
  });
  minty::Polyhedron<double, 3, 2> set;
  CHECK(set.set_bounds(0.25, 1));
  const auto result = minty::Solver<double, 3, 2>().solve(op, set, Vec::Ones());
  CHECK(result.status == Status::solved);
  CHECK((result.x - Vec(0.25, 0.75, 1)).norm() < 1e-8);
  CHECK_FALSE(set.set_bounds(1, 0));
}

TEST_CASE("an infinite slope stays with its own variable, and an undefined cost is named") {
  using std::log, std::sqrt;
  const auto op = minty::numbered_game(
      [](int i, const auto& x) { return x[i] * x[i] + sqrt(x[2]) + log(x[0]); });
  CHECK(op(Vec(1, 3, 0)).head<2>() == minty::Vector<double, 2>(3, 6));
  CHECK(minty::Solver<double, 3, 2>().solve(op, {}, Vec(-1, 1, 1)).status ==
        Status::operator_not_finite);
}

TEST_CASE_TEMPLATE("the Cournot firms' profits give the known equilibrium", Scalar, PRECISIONS) {
  const problems::Cournot<Scalar> known;
  const auto market = minty::numbered_game([](int i, const auto& q) {
    using std::pow;
    const auto b = static_cast<Scalar>(12 - i) / 10;
    const auto cost =
        static_cast<Scalar>(10 - 2 * i) * q[i] + 5 * b / (b + 1) * pow(q[i] / 5, (b + 1) / b);
    return cost - q[i] * pow(5000 / q.sum(), Scalar{10} / 11);
  });
  const auto result = minty::Solver<Scalar, 5>().solve(market, known.polytope.set(), known.start);
  CHECK(result.status == Status::solved);
  CHECK(known.error(result.x) < check::by_precision<Scalar>(2e-3, 2e-6));
}

TEST_CASE("no player gains by deviating alone") {
  using std::exp;
  const auto first = [](const auto& x) { return exp(x[0]) + x[0] * (x[1] - x[2] - 6); };
  const auto second = [](const auto& x) {
    return x[1] * (x[1] - x[0] - 5) + x[2] * x[2] * x[2] * x[2] + x[2] * (x[1] + 2 * x[0] - 9);
  };
  problems::Polytope<double, 3, 2> polytope;
  polytope.box(0, 3);
  polytope.add(Vec(1, 1, 1), 3);
  polytope.add(Vec(0, 1, -1), 0.25);
  minty::Solver<double, 3, 2> solver;
  const auto result = solver.solve(minty::game(minty::player<1>(first), minty::player<2>(second)),
                                   polytope.set(), Vec::Zero());
  REQUIRE(result.status == Status::solved);
  CHECK(solver.multipliers(polytope.set()).rows[0] > 0.1);

  problems::Random random(3);
  int feasible = 0;
  for (int trial = 0; trial < 2000; ++trial) {
    const Vec change = std::pow(10, random.uniform(-3, 0)) * random.gaussian_vector<3>();
    const Vec x = result.x + change.cwiseProduct(trial % 2 == 0 ? Vec(1, 0, 0) : Vec(0, 1, 1));
    if (!reference::contains(polytope, x)) continue;
    ++feasible;
    CHECK((trial % 2 == 0 ? first(x) - first(result.x) : second(x) - second(result.x)) > -1e-8);
  }
  CHECK(feasible > 500);
}

TEST_CASE_TEMPLATE("every answer to a Hock-Schittkowski cost is a local minimum", Scalar,
                   PRECISIONS) {
  using Wide = minty::Vector<double, 5>;
  minty::Solver<Scalar, 5, 6> solver;
  const auto in_double = problems::HockSchittkowski<double>::all();
  auto exact = in_double.begin();
  for (const auto& problem : problems::HockSchittkowski<Scalar>::all()) {
    const auto set = problem.polytope.set();
    const auto limits = reference::halfspaces(exact->polytope);
    const auto nearest = [&](const Wide& x) -> Wide {
      return reference::project(limits, reference::widen(x)).template cast<double>();
    };
    const auto op = minty::minimise(problem);
    const double noise = 4 * static_cast<double>(check::relative<Scalar>().relative_tolerance) *
                         (1 + std::abs(exact->least));
    double least = check::infinity<double>;
    for (int seed = 0; seed < 100; ++seed) {
      INFO("number ", problem.number, ", start ", seed);
      problems::Random random(seed);
      Wide start =
          exact->start + (seed > 0 ? 1 + exact->start.norm() : 0) * random.uniform_vector<5>(-1, 1);
      if (seed % 5 == 4) start = start.array().round();  // onto corners and saddles
      const auto result = solver.solve(op, set, start.cast<Scalar>(), check::relative<Scalar>());
      REQUIRE(result.status == Status::solved);
      CHECK(solver.at_local_minima(op, set));
      const Wide x = nearest(result.x.template cast<double>());
      const double cost = (*exact)(x);
      CHECK(cost <= (*exact)(nearest(start)) + noise);
      least = std::min(least, cost);
      for (int probe = 0; probe < 24; ++probe) {
        const Wide neighbour =
            nearest(x + (probe % 2 == 0 ? 0.1 : 0.01) * random.uniform_vector<5>(-1, 1));
        // Number 44 has a valley of minima, which ends in a way down.
        if (problem.number != 44 || probe % 2 == 1) CHECK((*exact)(neighbour) >= cost - noise);
      }
    }
    CHECK(least == doctest::Approx(exact->least).epsilon(1e-5));
    ++exact;
  }
}

TEST_CASE_TEMPLATE("one player goes down from the published starts", Scalar, PRECISIONS) {
  using Point = minty::Vector<Scalar, 5>;
  minty::Solver<Scalar, 5, 6> solver;
  for (const auto& problem : problems::HockSchittkowski<Scalar>::all()) {
    if (problem.number != 24 && problem.number != 38) continue;
    const Point answer =
        problem.number == 24 ? problem.padded({3, std::sqrt(3.0)}) : problem.padded({1, 1, 1, 1});
    const auto op = minty::game(minty::player<5>(problem));
    auto result = solver.solve(op, problem.polytope.set(), problem.start);
    CHECK(result.status == Status::solved);
    CHECK((result.x - answer).norm() < 10 * minty::Options<Scalar>{}.tolerance);

    minty::Options<Scalar> sliver;
    sliver.max_evaluations = 1;
    result = solver.solve(op, problem.polytope.set(), problem.start, sliver);
    for (int tick = 0; tick < 500 && result.status == Status::evaluation_limit; ++tick) {
      const Scalar before = problem(result.x);
      result = solver.resume(op, problem.polytope.set(), sliver);
      CHECK(problem(result.x) <= before + check::by_precision<Scalar>(1e-5, 1e-12));
    }
    CHECK(result.status == Status::solved);
    CHECK((result.x - answer).norm() < 10 * minty::Options<Scalar>{}.tolerance);
  }
}

TEST_CASE("minimise leaves maxima, saddles and inflections, and names a cost with no end") {
  minty::Solver<double, 3, 2> solver;
  minty::Polyhedron<double, 3, 2> box;
  box.set_bounds(Vec(-1, -1, -1), Vec(1, 1, 1));
  Vec squares(1, 1, 1);
  double cubic = 0;
  const auto op = minty::minimise([&](const auto& x) {
    return x[0] * x[0] * (squares[0] + cubic * x[0]) + squares[1] * x[1] * x[1] +
           squares[2] * x[2] * x[2];
  });
  CHECK(solver.solve(op, box, Vec::Zero()).x == Vec::Zero());
  squares[1] = -1e-3;  // T is still 0 at the last answer
  CHECK(solver.solve_warm(op, box).x.cwiseAbs() == Vec(0, 1, 0));
  CHECK(solver.solve(op, {}, Vec::Zero()).status == Status::diverged);
  CHECK_FALSE(solver.at_local_minima(op, {}));

  squares = -Vec::Ones();
  CHECK(solver.solve(op, box, Vec::Zero()).x.cwiseAbs() == Vec::Ones());
  // With no iterations the start is only measured.
  CHECK(solver.solve(op, box, Vec::Zero(), {1e-8, 0}).status == Status::solved);
  CHECK_FALSE(solver.at_local_minima(op, box));

  squares = Vec(0, 1, 1);
  cubic = 1;
  for (const double start : {0.0, 1e-6, 0.5}) {
    CHECK((solver.solve(op, box, Vec(start, 0.5, 0)).x - Vec(-1, 0, 0)).norm() < 1e-8);
  }
}

TEST_CASE("several players prefer an equilibrium at which each is at a minimum") {
  minty::Solver<double, 3, 2> solver;
  const auto wells = minty::numbered_game([](int i, const auto& x) {
    return x[i] * x[i] * (x[i] * x[i] - 2) + x[i] * (x.sum() - x[i]) / 10;
  });
  const auto result = solver.solve(wells, {}, Vec::Zero());  // where each is at its maximum
  CHECK(result.status == Status::solved);
  CHECK(wells(result.x).norm() <= 1e-8);
  CHECK(result.x.cwiseAbs().minCoeff() > 0.9);
  CHECK(solver.at_local_minima(wells, {}));

  // The first flees the second, who follows. The only equilibrium has the first at its maximum.
  const auto chase = minty::numbered_game([](int i, const auto& x) {
    const auto gap = i == 0 ? x[0] - 2 * x[1] : x[i] - x[0];
    return gap * gap * (i == 0 ? -1 : 1);
  });
  minty::Polyhedron<double, 3, 2> box;
  box.set_bounds(Vec(-1, -1, -1), Vec(1, 1, 1));
  for (int tick = 0; tick < 2; ++tick) {
    const auto kept =
        tick == 0 ? solver.solve(chase, box, Vec(0.1, 0.2, 0)) : solver.solve_warm(chase, box);
    CHECK(kept.status == Status::solved);
    CHECK(kept.x.norm() < 1e-8);
    CHECK(kept.residual <= 1e-8);
    if (tick == 1) CHECK(kept.evaluations <= 2);  // the detour is not repeated
    CHECK_FALSE(solver.at_local_minima(chase, box));
  }
}

TEST_CASE_TEMPLATE_DEFINE("derivatives in blocks of lanes", Teams, teams) {
  using Point = typename Teams::Vec;
  constexpr int half = Teams::variables / 2;
  const Point miss = Point::LinSpaced(-1, 1);
  const Point x = Teams::equilibrium() + miss;
  const Point u = Teams::game()(x);
  const auto jacobian = Teams::game().jacobian(x);
  double error = 0;
  for (int i = 0; i < Teams::variables; ++i) {
    const bool first = i < half;
    const double coupling = (first ? 1.0 : -1.0) / half;
    const double others = miss.segment(first ? half : 0, half).sum();
    error += std::abs(u[i] - 2 * miss[i] - 4 * std::pow(miss[i], 3) - coupling * others);
    for (int j = 0; j < Teams::variables; ++j) {
      const double own = i == j ? 2 + 12 * miss[i] * miss[i] : 0;
      error += std::abs(jacobian(i, j) - (first == (j < half) ? own : coupling));
    }
  }
  CHECK(error < 1e-11);
}
TEST_CASE_TEMPLATE_INVOKE(teams, problems::TwoTeams<double, 17>, problems::TwoTeams<double, 64>);
