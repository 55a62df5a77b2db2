// The filters, against the textbook's recursion in long double.
#include "minty/kalman_filter.hpp"

#include <Eigen/LU>

#include "minty/extended_kalman_filter.hpp"
#include "problems/random.hpp"
#include "support/check.hpp"
#include "tank.hpp"

namespace {

using minty::Inputs, minty::Matrix, minty::Outputs, minty::States, minty::Status, minty::Vector;
using Wide = Eigen::Matrix<long double, Eigen::Dynamic, Eigen::Dynamic>;

/// Four states, of which some may be unstable, and two outputs with noises that go together. A
/// filter is told it in units up to 1e3 either way.
struct Plant {
  explicit Plant(int seed) : random(seed) {
    a = 0.9L * Wide::Identity(4, 4) + gaussian(4, 4) / 6;
    for (long double& unit : units.reshaped()) unit = std::pow(10.0L, random.uniform(-3, 3));
    const Wide pushes = gaussian(4, 1 + seed % 4) / 10;
    const Wide blur = gaussian(2, 3) / 5;
    process = pushes * pushes.transpose();
    sensors = blur * blur.transpose();
  }

  Wide gaussian(int rows, int columns) {
    Wide matrix(rows, columns);
    for (long double& entry : matrix.reshaped()) entry = random.gaussian();
    return matrix;
  }

  /// The gain of a correction by these rows of C, which it makes to the covariance.
  Wide correct(Wide& covariance, const Wide& rows) const {
    const Wide seen = rows * c;
    const Wide noise = rows * sensors * rows.transpose();
    const Wide gain =
        covariance * seen.transpose() * (seen * covariance * seen.transpose() + noise).inverse();
    const Wide kept = Wide::Identity(4, 4) - gain * seen;
    covariance = kept * covariance * kept.transpose() + gain * noise * gain.transpose();
    return gain * rows;
  }

  Wide of_states() const { return units.topRows(4).asDiagonal(); }
  Wide of_outputs() const { return units.bottomRows(2).asDiagonal(); }

  problems::Random random;
  Wide a, process, sensors;
  Wide b = gaussian(4, 1);
  Wide c = gaussian(2, 4);
  Wide d = gaussian(2, 1);
  Wide units = Wide(6, 1);
};

template <class Scalar>
struct Told {
  explicit Told(const Plant& plant) {
    const Wide x = plant.of_states();
    const Wide y = plant.of_outputs();
    a = (x * plant.a * x.inverse()).cast<Scalar>();
    b = (x * plant.b).cast<Scalar>();
    c = (y * plant.c * x.inverse()).cast<Scalar>();
    d = (y * plant.d).cast<Scalar>();
    process = (x * plant.process * x).cast<Scalar>();
    sensors = (y * plant.sensors * y).cast<Scalar>();
  }

  template <class X, class U>
  X dynamics(const X& x, const U& u, int /*step*/) const {
    return a.lazyProduct(x) + b.lazyProduct(u);
  }
  template <class X, class U>
  Vector<minty::NumberOf<X>, 2> outputs(const X& x, const U& u) const {
    return c.lazyProduct(x) + d.lazyProduct(u);
  }

  Matrix<Scalar, 4> a, process;
  Matrix<Scalar, 4, 1> b;
  Matrix<Scalar, 2, 4> c;
  Matrix<Scalar, 2, 1> d;
  Matrix<Scalar, 2> sensors;
};

template <class Scalar, class Mine>
bool is_close(const Wide& per_unit, const Mine& mine, const Wide& right) {
  const Wide error = per_unit.inverse() * mine.template cast<long double>() - right;
  return error.norm() <= check::by_precision<Scalar>(1e-3, 1e-7) * right.norm();
}

struct SensedTank : Tank<float> {
  template <class X, class U>
  U outputs(const X& x, const U& /*u*/) const {
    return U(x[1], x[2]);
  }
};

using One = Matrix<float, 1>;

}  // namespace

TEST_CASE_TEMPLATE("gains and estimates are the textbook's in any units, with samples missing",
                   Scalar, PRECISIONS) {
  for (int seed = 0; seed < 100; ++seed) {
    CAPTURE(seed);
    Plant plant(seed);
    const Told<Scalar> told(plant);
    Wide covariance = Wide::Identity(4, 4);
    Wide steady;
    for (int step = 0; step < 3000; ++step) {
      steady = plant.correct(covariance, Wide::Identity(2, 2));
      covariance = plant.a * covariance * plant.a.transpose() + plant.process;
    }
    const auto design = minty::kalman_gain(told.a, told.c, told.process, told.sensors);
    REQUIRE(design.status == Status::solved);
    CHECK(is_close<Scalar>(plant.of_states(),
                           design.gain.template cast<long double>() * plant.of_outputs(), steady));

    minty::KalmanFilter<Scalar, States<4>, Inputs<1>, Outputs<2>> filter;
    filter.set_dynamics(told.a, told.b);
    filter.set_outputs(told.c, told.d);
    filter.set_gain(design.gain);
    minty::ExtendedKalmanFilter<Scalar, Outputs<2>, States<4>, Inputs<1>> extended;
    extended.set_noise(told.process, told.sensors);
    covariance = 100 * Wide::Identity(4, 4);
    CHECK(extended.set_covariance(
        (plant.of_states() * covariance * plant.of_states()).cast<Scalar>()));

    Wide right[2] = {Wide::Zero(4, 1), Wide::Zero(4, 1)};
    Wide input = Wide::Zero(1, 1);
    for (int tick = 0; tick < 20; ++tick) {
      const Wide sample = plant.gaussian(2, 1);
      Vector<Scalar, 2> measured = (plant.of_outputs() * sample).cast<Scalar>();
      const int lost = tick % 5 < 2 ? tick % 5 : -1;
      if (lost >= 0) measured[lost] = tick < 10 ? check::nan<Scalar> : check::infinity<Scalar>;
      const Wide rows =
          lost < 0 ? Wide(Wide::Identity(2, 2)) : Wide(Wide::Identity(2, 2).row(1 - lost));
      const Wide gains[2] = {steady * rows.transpose() * rows, plant.correct(covariance, rows)};
      for (const int i : {0, 1})
        right[i] += gains[i] * (sample - plant.c * right[i] - plant.d * input);

      const Status expected = lost < 0 ? Status::solved : Status::sample_missing;
      CHECK(filter.correct(measured) == expected);
      CHECK(extended.correct(told, measured) == expected);
      CHECK(filter.was_missing(1) == (lost == 1));
      CHECK(is_close<Scalar>(plant.of_states(), filter.state(), right[0]));
      CHECK(is_close<Scalar>(plant.of_states(), extended.state(), right[1]));

      input = plant.gaussian(1, 1);
      CHECK(filter.predict(input.cast<Scalar>()) == Status::solved);
      CHECK(extended.predict(told, input.cast<Scalar>()) == Status::solved);
      for (Wide& estimate : right) estimate = plant.a * estimate + plant.b * input;
      covariance = plant.a * covariance * plant.a.transpose() + plant.process;
    }
    CHECK(
        is_close<Scalar>(plant.of_states(), extended.covariance(), covariance * plant.of_states()));
  }
}

TEST_CASE("a design that cannot work names its cause, and a filter refuses its gain") {
  using Two = Matrix<float, 2>;
  const Two noise = Two::Identity();
  const Two mass{{1, 0.1F}, {0, 1}};
  const Matrix<float, 1, 2> place(1, 0);
  const Matrix<float, 1, 2> speed(0, 1);
  const auto status = [](const Two& a, const auto& c, const Two& process, float sensor) {
    return minty::kalman_gain(a, c, process, One(sensor)).status;
  };
  CHECK(status(mass, place, noise, 1) == Status::solved);
  CHECK(status(mass, speed, noise, 1) == Status::not_observable);
  CHECK(status(2 * mass, speed, noise, 1) == Status::not_observable);
  CHECK(status(mass / 2, speed, noise, 1) == Status::solved);  // what is unseen dies away
  CHECK(status(mass, place, Two::Zero(), 1) == Status::not_observable);
  CHECK(status(mass, place, Two{{1, 2}, {2, 1}}, 1) == Status::invalid_covariance);
  CHECK(status(mass, place, noise * check::nan<float>, 1) == Status::invalid_covariance);
  CHECK(status(mass, place, noise, 0) == Status::invalid_covariance);
  CHECK(status(mass * check::nan<float>, place, noise, 1) == Status::invalid_model);

  minty::KalmanFilter<float, States<2>, Inputs<1>, Outputs<1>> filter;
  CHECK(filter.predict(One(1)) == Status::invalid_model);
  filter.set_dynamics(mass, {0, 1});
  filter.set_outputs(speed);
  filter.set_gain(minty::kalman_gain(mass, speed, noise, One(1)).gain);
  CHECK(filter.correct(One(1)) == Status::invalid_model);
  CHECK(filter.state().isZero());
}

TEST_CASE("no number that is not finite reaches an estimate") {
  minty::KalmanFilter<float, States<1>, Inputs<1>, Outputs<1>> filter;
  filter.set_dynamics(One(1), One(1));
  filter.set_outputs(One(1));
  filter.set_gain(One(1e3F));
  CHECK(filter.predict(One(2)) == Status::solved);
  CHECK(filter.predict(One(check::nan<float>)) == Status::invalid_start);
  CHECK(filter.correct(One(1e29F)) == Status::diverged);
  CHECK(!filter.set_state(One(check::infinity<float>)));
  CHECK(filter.state()[0] == 4);
}

TEST_CASE("the tank's concentration is found from its temperature and its level") {
  SensedTank tank;
  minty::ExtendedKalmanFilter<float, States<3>, Inputs<2>, Outputs<2>> filter;
  Vector<float, 3> x = tank.steady();
  CHECK(filter.predict(tank, tank.steady_inputs()) == Status::invalid_covariance);
  filter.set_noise(Vector<float, 3>(1e-8F, 1e-4F, 1e-8F).asDiagonal(),
                   Vector<float, 2>(1e-2F, 1e-6F).asDiagonal());
  filter.set_state({0.5F, 320, 0.6F});
  filter.set_covariance(Vector<float, 3>(0.25F, 100, 0.01F).asDiagonal());
  CHECK(!filter.set_covariance(-Matrix<float, 3>::Identity()));
  problems::Random random(1);
  for (int tick = 0; tick < 100; ++tick) {  // five to a step
    const Eigen::Vector2d noise(0.1 * random.gaussian(), 1e-3 * random.gaussian());
    CHECK(filter.correct(tank, x.tail<2>() + noise.cast<float>()) == Status::solved);
    const Vector<float, 2> u(tick < 50 ? 295 : 302, 0.1F);
    CHECK(filter.predict(tank, u, 0.2F) == Status::solved);
    x = minty::runge_kutta([&](const auto& at) { return tank.rate(at, u); }, x, tank.period / 5);
    if (tick > 40) CHECK(std::abs(filter.state()[0] - x[0]) < 0.02F);
  }
  CHECK(filter.predict(tank, tank.steady_inputs(), 0) == Status::invalid_options);
}
