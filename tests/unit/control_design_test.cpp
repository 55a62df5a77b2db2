#include "minty/control_design.hpp"

#include <Eigen/LU>

#include "minty/controller.hpp"
#include "problems/random_control.hpp"
#include "support/check.hpp"
#include "support/dense_control.hpp"

namespace {

using minty::Matrix;
using minty::Status;
using Wide = reference::Mat;

/// Iterates the Riccati recursion until nothing changes.
Wide endless_cost(const Wide& a, const Wide& b, const Wide& q, const Wide& r) {
  Wide p = q + Wide::Identity(q.rows(), q.rows());
  for (int k = 0; k < 100000; ++k) {
    const Wide gain = (r + b.transpose() * p * b).inverse() * b.transpose() * p * a;
    const Wide closed = a - b * gain;
    const Wide next = q + gain.transpose() * r * gain + closed.transpose() * p * closed;
    const bool settled = (next - p).norm() <= 1e-18L * p.norm();
    p = next;
    if (settled) break;
  }
  return p;
}

template <class Scalar>
minty::RiccatiWeight<Scalar, 1> scalar_weight(Scalar a, Scalar b, Scalar q, Scalar r) {
  using One = Matrix<Scalar, 1>;
  return minty::riccati_weight(One(a), One(b), One(q), One(r));
}

}  // namespace

TEST_CASE_TEMPLATE("discretise matches closed forms, in any units", Scalar, PRECISIONS) {
  const auto accuracy = static_cast<double>(check::by_precision<Scalar>(2e-5, 1e-13));
  for (const double unit : {1.0, 1e6, 1e-6}) {
    for (const double period : {1e-4, 0.1, 3.0}) {
      CAPTURE(unit);
      CAPTURE(period);
      // An oscillator of 5 rad/s, and beside it a stiff lag.
      const Matrix<double, 3> a{{0, 1 / unit, 0}, {-25 * unit, 0, 0}, {0, 0, -4000}};
      const Matrix<double, 3, 1> b(0, unit, 4000);
      const auto model = minty::discretise<Scalar, 3, 1>(a.cast<Scalar>(), b.cast<Scalar>(),
                                                         static_cast<Scalar>(period));
      REQUIRE(model.status == Status::solved);
      const Eigen::DiagonalMatrix<double, 3> units(1, unit, 1);
      const double c = std::cos(5 * period);
      const double s = std::sin(5 * period);
      const double lag = std::exp(-4000 * period);
      const Matrix<double, 3> held{{c, s / 5, 0}, {-5 * s, c, 0}, {0, 0, lag}};
      const Matrix<double, 3, 1> pushed(2 * std::pow(std::sin(2.5 * period), 2) / 25, s / 5,
                                        1 - lag);
      CHECK((units.inverse() * model.a.template cast<double>() * units - held).norm() <= accuracy);
      CHECK(((units.inverse() * model.b.template cast<double>()).array() / pushed.array() - 1)
                .abs()
                .maxCoeff() <= accuracy);
    }
  }
}

TEST_CASE_TEMPLATE("discretise refuses what it cannot hold", Scalar, PRECISIONS) {
  using One = Matrix<Scalar, 1>;
  const auto refused = [](Scalar a, Scalar b, Scalar period) {
    const auto model = minty::discretise(One(a), One(b), period);
    return model.status == Status::invalid_model && std::isnan(model.a[0]) &&
           std::isnan(model.b[0]);
  };
  CHECK_FALSE(refused(1, 1, 1));
  CHECK(refused(check::nan<Scalar>, 1, 1));
  CHECK(refused(1, check::infinity<Scalar>, 1));
  CHECK(refused(1, 1, 0));
  CHECK(refused(1, 1, -1));
  CHECK(refused(1, 1, check::nan<Scalar>));
  CHECK(refused(1000, 1, 1000));  // overflows
}

TEST_CASE_TEMPLATE("riccati_weight is the limit of the recursion, in any units", Scalar,
                   PRECISIONS) {
  namespace control = problems::control;
  static control::Problem problem;
  for (int seed = 0; seed < 60; ++seed) {
    CAPTURE(seed);
    control::Generator generator(seed);
    problem.reset(4, {2}, 1);
    generator.fill(problem, seed % 2 == 0 ? control::unstable : 0U);
    control::Stage& stage = problem.stage[0];
    if (seed % 3 == 0) {  // sampled fast
      stage.a = (0.99 * control::Mat::Identity(4, 4) + stage.a / 100).eval();
      stage.b /= 100;
    }
    generator.units(problem).convert(problem);
    const Matrix<Scalar, 4> a = stage.a.cast<Scalar>();
    const Matrix<Scalar, 4, 2> b = stage.b.cast<Scalar>();
    const Matrix<Scalar, 4> q = stage.q[0].cast<Scalar>();
    const Matrix<Scalar, 2> r = stage.r.cast<Scalar>();
    const auto found = minty::riccati_weight(a, b, q, r);
    REQUIRE(found.status == Status::solved);
    const auto wide = [](const auto& matrix) {
      return Wide(matrix.template cast<reference::Real>());
    };
    const Wide right = endless_cost(wide(a), wide(b), wide(q), wide(r));
    const reference::Vec unit = right.diagonal().cwiseSqrt().cwiseInverse();
    const Wide error = unit.asDiagonal() * (wide(found.weight) - right) * unit.asDiagonal();
    CHECK(static_cast<Scalar>(error.cwiseAbs().maxCoeff()) <=
          check::by_precision<Scalar>(2e-3, 1e-10));
  }
}

TEST_CASE_TEMPLATE("riccati_weight allows a steady mode that the gain keeps out of the cost",
                   Scalar, PRECISIONS) {
  using Square = Matrix<double, 2>;
  const auto weight = [](const Square& a, const Matrix<double, 2, 1>& b, const Square& q,
                         Scalar r) {
    return minty::riccati_weight<Scalar, 2, 1>(a.cast<Scalar>(), b.cast<Scalar>(), q.cast<Scalar>(),
                                               Matrix<Scalar, 1>(r));
  };
  const auto accuracy = static_cast<double>(check::by_precision<Scalar>(1e-3, 1e-12));
  // The second state is a constant load, in axes that are turned by the angle.
  for (const double angle : {0.0, 0.3, 1.0, 2.0}) {
    for (const double load : {0.1, 0.37, 5.0}) {
      CAPTURE(angle);
      CAPTURE(load);
      const Square turn{{std::cos(angle), -std::sin(angle)}, {std::sin(angle), std::cos(angle)}};
      const Square a = turn * Square{{0.9, load}, {0, 1}} * turn.transpose();
      const Square q = turn.col(0) * turn.col(0).transpose();
      const auto found = weight(a, 0.1 * turn.col(0), q, 0);
      CHECK(found.status == Status::solved);
      CHECK((found.weight.template cast<double>() - q).norm() <= accuracy * (1 + load * load));
    }
  }
  // Holding the load costs something at every step, unless the input is free.
  const Square a{{0.9, 0.1}, {0, 1}};
  CHECK(weight(a, {0.1, 0}, Square{{1, 0}, {0, 0}}, Scalar{1} / 100).status ==
        Status::no_riccati_solution);
  // The second state is a constant reference, which an integrator follows at no cost.
  const Square error{{1, -1}, {-1, 1}};
  const auto tracking = weight(Square::Identity(), {0.3, 0}, error, 1);
  CHECK(tracking.status == Status::solved);
  const double right = 0.5 + std::sqrt(0.25 + 1 / 0.09);
  CHECK((tracking.weight.template cast<double>() / right - error).norm() <= accuracy);
}

TEST_CASE_TEMPLATE("riccati_weight at the edges", Scalar, PRECISIONS) {
  const auto is = [](const minty::RiccatiWeight<Scalar, 1>& found, double right) {
    return found.status == Status::solved &&
           std::abs(static_cast<double>(found.weight[0]) - right) < 1e-5;
  };
  CHECK(is(scalar_weight<Scalar>(1, 1, 1, 1), (1 + std::sqrt(5.0)) / 2));
  CHECK(is(scalar_weight<Scalar>(2, 1, 0, 1), 3));  // an unstable mode with no weight is still held
  CHECK(is(scalar_weight<Scalar>(1, 1, 0, 1), 0));  // a steady one is left alone
  CHECK(is(scalar_weight<Scalar>(2, 1, 5, 0), 5));  // free inputs
  CHECK(is(scalar_weight<Scalar>(0.5, 0, 3, 1), 4));  // no inputs

  const auto lost = scalar_weight<Scalar>(2, 0, 7, 1);
  CHECK(lost.status == Status::no_riccati_solution);
  CHECK(lost.weight[0] == 7);
  CHECK(scalar_weight<Scalar>(1, 0, 1, 1).status == Status::no_riccati_solution);
  CHECK(scalar_weight<Scalar>(0.5, 1, 1, -9).status == Status::not_convex);
  CHECK(scalar_weight<Scalar>(check::nan<Scalar>, 1, 1, 1).status == Status::invalid_model);
}

TEST_CASE(
    "with a terminal weight that counts the rates, two steps give the endless plan's inputs") {
  using Mpc = minty::Controller<float, minty::States<3>, minty::Inputs<2>, minty::Horizon<2>,
                                minty::RateWeights, minty::TerminalInputs>;
  static Mpc mpc;
  for (int seed = 0; seed < 60; ++seed) {
    CAPTURE(seed);
    problems::Random random(seed);
    const auto gaussian = [&](int rows, int columns) {
      Wide matrix(rows, columns);
      for (long double& entry : matrix.reshaped()) entry = random.gaussian();
      return matrix;
    };
    // Weights that lie decades apart take the square-root recursion.
    const auto weight = [&](int size) {
      Wide matrix = Wide::Zero(size, size);
      for (long double& entry : matrix.diagonal())
        entry = std::pow(10.0L, (seed % 3) * random.uniform(-1, 1));
      return matrix;
    };
    Wide a = Wide::Identity(5, 5);  // of the state and the last inputs
    a.topRows(3) = gaussian(3, 5) / 2;
    const Wide b = a.rightCols(2);
    const Wide q = weight(5);
    const Wide w = weight(2);
    const Wide cost = endless_cost(a, b, q, w);
    Wide rest = gaussian(5, 1);
    rest.topRows(3) = (Wide::Identity(3, 3) - a.topLeftCorner(3, 3)).inverse() * b.topRows(3) *
                      rest.bottomRows(2);
    const Wide error = gaussian(5, 1);
    const Wide start = rest + error;
    const Wide right = start.bottomRows(2) -
                       (w + b.transpose() * cost * b).inverse() * b.transpose() * cost * a * error;

    const Matrix<float, 5> dynamics = a.cast<float>();
    const Matrix<float, 5> weights = q.cast<float>();
    const auto terminal = minty::riccati_weight<float, 3, 2>(
        dynamics.topLeftCorner<3, 3>(), dynamics.topRightCorner<3, 2>(),
        weights.topLeftCorner<3, 3>(), weights.bottomRightCorner<2, 2>(), w.cast<float>());
    REQUIRE(terminal.status == Status::solved);
    mpc.set_dynamics(dynamics.topLeftCorner<3, 3>(), dynamics.topRightCorner<3, 2>());
    mpc.set_weights(weights.topLeftCorner<3, 3>(), weights.bottomRightCorner<2, 2>());
    mpc.set_rate_weight(w.cast<float>());
    mpc.set_terminal_weight(terminal.weight);
    mpc.set_reference(rest.topRows(3).cast<float>());
    mpc.set_input_reference(rest.bottomRows(2).cast<float>());
    mpc.set_last_inputs(start.bottomRows(2).cast<float>());
    const auto move = mpc.tick(start.topRows(3).cast<float>());
    CHECK(move.status == Status::solved);
    CHECK((move.inputs.cast<long double>() - right).norm() <= 1e-3L * (1 + right.norm()));
  }
}
