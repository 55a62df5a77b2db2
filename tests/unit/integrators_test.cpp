#include "minty/implicit_runge_kutta.hpp"
#include "minty/runge_kutta.hpp"
#include "support/check.hpp"

namespace {

using Vec = minty::Vector<double, 2>;
using One = minty::Vector<double, 1>;

const auto turning = [](const auto& x, const auto&... /*u*/) {
  return std::decay_t<decltype(x)>(x[1], -x[0]);
};

/// Of the error, when the steps are halved.
template <class Method>
double fall(const Method& method) {
  const Vec right(std::cos(0.5), -std::sin(0.5));
  CHECK((method(2) - right).norm() < 1e-2);
  return (method(1) - right).norm() / (method(2) - right).norm();
}

}  // namespace

TEST_CASE("each method has its order") {
  const Vec x(1, 0);
  CHECK((minty::runge_kutta(turning, x, 0.5) - Vec(std::cos(0.5), -std::sin(0.5))).norm() < 3e-4);
  CHECK(fall([&](int steps) { return minty::runge_kutta(turning, x, 0.5, steps); }) ==
        doctest::Approx(16).epsilon(0.05));
  CHECK(fall([&](int steps) { return minty::heun(turning, x, 0.5, steps); }) ==
        doctest::Approx(4).epsilon(0.05));
  CHECK(fall([&](int steps) {
          return minty::implicit_runge_kutta(turning, x, One(0), 0.5, steps);
        }) == doctest::Approx(4).epsilon(0.05));
}

TEST_CASE_TEMPLATE("an implicit step settles a stiff mode, with its first and second derivatives",
                   Scalar, PRECISIONS) {
  using Inner = minty::Dual<Scalar, 1>;
  using Number = minty::Dual<Inner, 1>;
  using Numbers = minty::Vector<Number, 1>;
  // It settles at the cube root of u.
  const auto rate = [](const auto& x, const auto& u) {
    return std::decay_t<decltype(x)>(1000000 * (u[0] - x[0] * x[0] * x[0]));
  };
  const Numbers u(Number::variable(Inner::variable(8, 0), 0));
  const Number end = minty::implicit_runge_kutta(rate, Numbers(Number(1)), u, 1, 2)[0];
  CHECK(end.value().value() == doctest::Approx(2));
  CHECK(12 * end.slope(0).value() == doctest::Approx(1).epsilon(1e-4));
  CHECK(144 * end.slope(0).slope(0) == doctest::Approx(-1).epsilon(1e-3));
}

TEST_CASE("an implicit step is halved where it must be, and fails where the plant blows up") {
  const auto rate = [](const auto& x, const auto& /*u*/) {
    return std::decay_t<decltype(x)>(x[0] * x[0]);
  };
  // x is 1 / (1 - t). One step of 0.8 has no solution.
  CHECK(minty::implicit_runge_kutta(rate, One(1), One(0), 0.8)[0] ==
        doctest::Approx(5).epsilon(0.3));
  CHECK(minty::implicit_runge_kutta(rate, One(1), One(0), 2.0)[0] > 1e300);
}
