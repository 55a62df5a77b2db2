// A model's own derivatives, against duals. Both features that extend the stage are on.
#include "minty/nonlinear_controller.hpp"
#include "support/check.hpp"

namespace {

using namespace minty;  // NOLINT(google-build-using-namespace)
using Vec = Vector<double, 2>;
using Mpc = NonlinearController<double, States<2>, Inputs<2>, Horizon<4>, Limits<1>, RateWeights,
                                FreeFinalTime>;
constexpr int time_variable = 4;

struct Plain {
  /// It is not called, since the model does not say that it supplies any.
  template <class X, class U, class Jacobian>
  auto dynamics_jacobian(const X& x, const U& /*u*/, int /*step*/, double /*time*/,
                         Jacobian& matrix) const {
    return matrix(0, 0) = x[0];
  }

  template <class X, class U, class Time>
  X dynamics(const X& x, const U& u, int /*step*/, const Time& time) const {
    return X(x[0] + time * (x[1] + u[1]) / 4, x[1] + u[0] - x[0] * x[0] / 8);
  }
  template <class X, class U, class Time>
  auto cost(int /*player*/, const X& x, const U& u, int step, const Time& time) const {
    using std::log;
    return time * time + u[0] * u[0] + u[1] * u[1] + step * x[1] * x[1] - log(x[0] + 5);
  }
  template <class X>
  auto terminal_cost(int /*player*/, const X& x) const {
    return 9 * x[0] * x[0];
  }
  template <class X, class U, class Time>
  auto constraints(const X& x, const U& u, int /*step*/, const Time& time) const {
    return x[1] * x[1] + time * u[1] * u[1] - 0.2;
  }
};

/// Derivative number `spoilt` is 1% off.
struct Supplying : Plain {
  static constexpr bool supplies_derivatives = true;
  double factor(int number) const { return number == spoilt ? 1.01 : 1; }

  template <class Put>
  void dynamics_jacobian(const Vec& x, const Vec& u, int /*step*/, double time,
                         const Put& put) const {
    for (int i = 0; i < 2; ++i) put(i, i, 1);
    for (const int j : {1, 3}) put(0, j, time / 4);
    put(0, time_variable, factor(0) * (x[1] + u[1]) / 4);
    put(1, 0, -x[0] / 4);
    put(1, first_input, 1);
  }
  template <class Put>
  void dynamics_hessian(const Vec& /*x*/, const Vec& /*u*/, int /*step*/, double /*time*/,
                        const Put& put) const {
    put(0, 1, time_variable, 0.25);
    put(0, time_variable, 3, factor(1) / 4);
    put(1, 0, 0, -0.25);
  }
  template <class Put>
  void cost_gradient(int /*player*/, const Vec& x, const Vec& u, int step, double time,
                     const Put& put) const {
    put(0, -1 / (x[0] + 5));
    put(1, factor(2) * 2 * step * x[1]);
    for (int j = 0; j < 2; ++j) put(2 + j, 2 * u[j]);
    put(time_variable, 2 * time);
  }
  template <class Put>
  void cost_hessian(int /*player*/, const Vec& x, const Vec& /*u*/, int step, double /*time*/,
                    const Put& put) const {
    put(0, 0, factor(3) / ((x[0] + 5) * (x[0] + 5)));
    put(1, 1, 2 * step);
    for (int j = 2; j <= time_variable; ++j) put(j, j, 2);
  }
  template <class Put>
  void terminal_cost_gradient(int /*player*/, const Vec& x, const Put& put) const {
    put(0, factor(4) * 18 * x[0]);
  }
  template <class Put>
  void terminal_cost_hessian(int /*player*/, const Vec& /*x*/, const Put& put) const {
    put(0, 0, factor(5) * 18);
  }
  template <class Put>
  void constraints_jacobian(const Vec& x, const Vec& u, int /*step*/, double time,
                            const Put& put) const {
    put(0, 1, 2 * x[1]);
    put(0, 3, factor(6) * 2 * time * u[1]);
    put(0, time_variable, u[1] * u[1]);
  }
  template <class Put>
  void constraints_hessian(const Vec& /*x*/, const Vec& u, int /*step*/, double time,
                           const Put& put) const {
    put(0, 1, 1, factor(7) * 2);
    put(0, 3, 3, 2 * time);
    put(0, 3, time_variable, 2 * u[1]);
  }

  int spoilt = -1;
  int first_input = 2;
};

Mpc described() {
  Mpc mpc;
  mpc.set_rate_weight(Matrix<double, 2>{{2, 0.5}, {0.5, 1}});
  mpc.set_final_time(0.1, 5, 1.5);
  mpc.set_period(0.1);
  mpc.set_last_inputs({0.1, -0.2});
  return mpc;
}

}  // namespace

TEST_CASE("a model's own derivatives give the plan that duals give, in as many iterations") {
  Mpc by_duals = described();
  Mpc supplied = described();
  const auto expected = by_duals.tick(Plain(), {1, 0.3});
  const auto move = supplied.tick(Supplying(), {1, 0.3});
  REQUIRE(expected.status == Status::solved);
  CHECK(move.status == Status::solved);
  CHECK(move.iterations == expected.iterations);
  CHECK((move.inputs - expected.inputs).norm() < 1e-9);
  CHECK(supplied.final_time() == doctest::Approx(by_duals.final_time()).epsilon(1e-9));
  CHECK(supplied.active_limits() > 0);
}

TEST_CASE("the check names a derivative that is wrong, and its place") {
  const Mpc mpc = described();
  const auto fault_of = [&mpc](int spoilt) {
    return mpc.check_derivatives(Supplying{{}, spoilt}, {0.7, -0.4}, {0.3, 0.9});
  };
  CHECK(fault_of(-1).function == nullptr);
  const DerivativeFault<double> faults[] = {
      {"dynamics_jacobian", 0, 0, {time_variable, -1}, 0, 0.125},
      {"dynamics_hessian", 0, 0, {time_variable, 3}, 0, 0.25},
      {"cost_gradient", 1, 0, {1, -1}, 0, -0.8},
      {"cost_hessian", 0, 0, {0, 0}, 0, 1 / (5.7 * 5.7)},
      {"terminal_cost_gradient", 4, 0, {0, -1}, 0, 12.6},
      {"terminal_cost_hessian", 4, 0, {0, 0}, 0, 18},
      {"constraints_jacobian", 0, 0, {3, -1}, 0, 2.7},
      {"constraints_hessian", 0, 0, {1, 1}, 0, 2}};
  int spoilt = 0;
  for (const auto& expected : faults) {
    const auto fault = fault_of(spoilt++);
    REQUIRE(fault.function != nullptr);
    CHECK(std::string(fault.function) == expected.function);
    CHECK(fault.step == expected.step);
    CHECK(fault.output == expected.output);
    CHECK(fault.variables[0] == expected.variables[0]);
    CHECK(fault.variables[1] == expected.variables[1]);
    CHECK(fault.exact == doctest::Approx(expected.exact));
    CHECK(fault.supplied == doctest::Approx(1.01 * expected.exact));
  }
}

TEST_CASE("an entry that does not exist is refused, and so is a cost that is undefined") {
  for (const int outside : {-1, time_variable + 1}) {
    CHECK(described().tick(Supplying{{}, -1, outside}, {1, 0.3}).status ==
          Status::operator_not_finite);
  }
  CHECK(described().tick(Supplying(), {-6, 0}).status == Status::operator_not_finite);
}
