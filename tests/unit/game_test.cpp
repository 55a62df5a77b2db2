#include "minty/game.hpp"

#include "problems/named.hpp"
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

TEST_CASE("an infinite slope stays with its own variable, and an undefined cost is named") {
  using std::log, std::sqrt;
  const auto op = minty::numbered_game(
      [](int i, const auto& x) { return x[i] * x[i] + sqrt(x[2]) + log(x[0]); });
  CHECK(op(Vec(1, 3, 0)).head<2>() == minty::Vector<double, 2>(3, 6));
  CHECK(minty::Solver<double, 3, 2>().solve(op, {}, Vec(-1, 1, 1)).status ==
        Status::operator_not_finite);
}

TEST_CASE_TEMPLATE("the Cournot firms' profits give the known equilibrium", Scalar, float, double) {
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
