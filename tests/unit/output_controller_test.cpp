// OutputController, against a dense solve in long double and in closed loop.
#include "minty/output_controller.hpp"

#include <Eigen/LU>

#include "problems/random.hpp"
#include "support/check.hpp"

namespace {

using namespace minty;  // NOLINT(google-build-using-namespace)
using Wide = Eigen::Matrix<long double, Eigen::Dynamic, Eigen::Dynamic>;
constexpr int steps = 6;

template <class Scalar>
using Full = OutputController<Scalar, States<3>, Inputs<2>, Outputs<2>, Horizon<steps>, RateWeights,
                              InputBounds, OutputBounds, MeasuredDisturbances<1>, Preview,
                              OffsetFree, SteadyTargets>;

/// A stable plant about an operating point. A controller is told it in units up to 1e3 either way.
struct Plant {
  explicit Plant(int seed) : random(seed) {
    a += (0.6L * Wide::Identity(3, 3));
    for (Wide* unit : {&x_unit, &u_unit, &y_unit}) {
      for (long double& one : unit->diagonal()) one = std::pow(10.0L, random.uniform(-3, 3));
    }
    // Inputs that the outputs can tell apart.
    b += (Wide::Identity(3, 3) - a) * c.transpose() * (c * c.transpose()).inverse();
  }

  Wide gaussian(int rows, int columns, long double size = 1) {
    Wide matrix(rows, columns);
    for (long double& entry : matrix.reshaped()) entry = size * random.gaussian();
    return matrix;
  }

  template <class Scalar>
  void describe(Full<Scalar>& mpc, long double r) const {
    const auto told = [](const Wide& matrix) { return matrix.cast<Scalar>().eval(); };
    const Wide per_u = u_unit.inverse();
    const Wide per_y = y_unit.inverse();
    mpc.set_dynamics(told(x_unit * a * x_unit.inverse()), told(x_unit * b * per_u));
    mpc.set_disturbance_model(told(x_unit * e));
    mpc.set_outputs(told(y_unit * c * x_unit.inverse()), told(y_unit * d * per_u));
    mpc.set_operating_point(told(u_unit * u0), told(y_unit * y0), Vector<Scalar, 1>(5));
    mpc.set_weights(told(per_y * per_y), told(r * per_u * per_u));
    mpc.set_rate_weight(told(per_u * per_u / 10));
  }

  Wide next(const Wide& x, const Wide& u, long double w) const {
    return a * x + b * (u - u0) + e * (w - 5);
  }
  Wide outputs(const Wide& x, const Wide& u) const { return y0 + c * x + d * (u - u0); }
  Wide rest(const Wide& u, long double w) const {
    return (Wide::Identity(3, 3) - a).inverse() * next(Wide::Zero(3, 1), u, w);
  }

  problems::Random random;
  Wide a = gaussian(3, 3, 0.08L);
  Wide b = gaussian(3, 2, 0.03L);
  Wide c = Wide::Identity(2, 3) + gaussian(2, 3, 0.2L);
  Wide d = gaussian(2, 2, 0.05L);
  Wide e = gaussian(3, 1, 0.2L);
  Wide u0 = gaussian(2, 1, 3);
  Wide y0 = gaussian(2, 1, 3);
  Wide x_unit = Wide::Identity(3, 3);
  Wide u_unit = Wide::Identity(2, 2);
  Wide y_unit = Wide::Identity(2, 2);
};

template <class Scalar>
struct Loop {
  explicit Loop(int seed, long double r) : plant(seed) {
    mpc = {};
    plant.describe(mpc, r);
  }

  static Vector<Scalar, 2> told(const Wide& unit, const Wide& value) {
    return (unit * value).cast<Scalar>();
  }
  void want(const Wide& y) { mpc.set_reference(told(plant.y_unit, y)); }

  Status tick(const Wide& y) {
    const auto move = mpc.tick(told(plant.y_unit, y));
    u = plant.u_unit.inverse() * move.inputs.template cast<long double>();
    return move.status;
  }

  /// Returns the outputs at the end.
  Wide run(int ticks, long double gain, const Wide& load) {
    for (int done = 0; done < ticks; ++done) {
      CHECK(tick(plant.outputs(x, acting)) == Status::solved);
      acting = plant.u0 + gain * (u - plant.u0) + load;
      x = plant.next(x, acting, 5);
    }
    return plant.outputs(x, acting);
  }

  static inline Full<Scalar> mpc;
  Plant plant;
  Wide x = Wide::Zero(3, 1);
  Wide u = plant.u0;
  Wide acting = u;
};

}  // namespace

TEST_CASE_TEMPLATE("from rest, a plan with previews is the dense solve's, in any units", Scalar,
                   PRECISIONS) {
  for (int seed = 0; seed < 50; ++seed) {
    CAPTURE(seed);
    Loop<Scalar> loop(seed, 0);
    Plant& plant = loop.plant;
    const Wide last = plant.u0 + plant.gaussian(2, 1);
    const Wide w = 5 + plant.gaussian(steps, 1).array();
    const Wide wanted = plant.y0.replicate(1, steps) + plant.gaussian(2, steps);
    const Wide start = plant.rest(last, w(0));
    loop.mpc.set_references((plant.y_unit * wanted).transpose().cast<Scalar>());
    for (int k = 0; k < steps; ++k) {
      loop.mpc.set_measured_disturbance(Vector<Scalar, 1>(static_cast<Scalar>(w(k))), Step{k});
    }
    loop.mpc.set_last_inputs(loop.told(plant.u_unit, last));
    REQUIRE(loop.tick(plant.outputs(start, last)) == Status::solved);

    const auto errors = [&](const Wide& plan) {
      Wide all(4, steps);
      Wide x = start;
      for (int k = 0; k < steps; ++k) {
        x = plant.next(x, plan.col(k), w(k));
        all.col(k) << plant.outputs(x, plan.col(k)) - wanted.col(k),
            std::sqrt(0.1L) * (plan.col(k) - (k == 0 ? last : Wide(plan.col(k - 1))));
      }
      return Wide(all.reshaped());
    };
    const Wide offset = errors(Wide::Zero(2, steps));
    Wide slope(4 * steps, 2 * steps);
    for (int j = 0; j < 2 * steps; ++j)
      slope.col(j) =
          errors(Wide::Identity(2 * steps, 2 * steps).col(j).reshaped(2, steps)) - offset;
    const Wide right = -(slope.transpose() * slope).inverse() * slope.transpose() * offset;
    const Wide accuracy = Wide::Constant(1, 1, check::by_precision<Scalar>(1e-3, 1e-7));
    for (int k = 0; k < steps; ++k) {
      const Wide u =
          plant.u_unit.inverse() * loop.mpc.predicted_inputs(k).template cast<long double>();
      const Wide y =
          plant.y_unit.inverse() * loop.mpc.predicted_outputs(k).template cast<long double>();
      CHECK((u - right.middleRows(2 * k, 2)).norm() < accuracy(0));
      CHECK((y - wanted.col(k) - (offset + slope * right).middleRows(4 * k, 2)).norm() <
            accuracy(0));
    }
  }
}

TEST_CASE_TEMPLATE(
    "it settles with no offset under a load and a wrong gain, with an input weight too", Scalar,
    PRECISIONS) {
  for (int seed = 0; seed < 40; ++seed) {
    CAPTURE(seed);
    Loop<Scalar> loop(seed, seed % 2);
    const Wide wanted = loop.plant.y0 + loop.plant.gaussian(2, 1);
    loop.want(wanted);
    CHECK((loop.run(200, seed % 4 < 2 ? 0.8L : 1.2L, loop.plant.gaussian(2, 1)) - wanted).norm() <
          1e-3L);
  }
}

TEST_CASE("a saturation leaves nothing to unwind, and a bound on an output is kept") {
  Loop<float> loop(1, 1);
  const Plant& plant = loop.plant;
  const Wide ones = Wide::Ones(2, 1);
  loop.mpc.set_input_bounds(loop.told(plant.u_unit, plant.u0 - ones),
                            loop.told(plant.u_unit, plant.u0 + ones));
  Wide after[2];
  for (const int length : {60, 1000}) {
    loop.want(plant.y0 + 50 * ones);
    loop.run(length, 1, 0 * ones);
    CHECK((loop.u - plant.u0 - ones).norm() < 1e-4L);
    loop.want(plant.y0);
    after[length / 1000] = loop.run(3, 1, 0 * ones);
  }
  CHECK((after[0] - after[1]).norm() < 1e-3L);

  loop.want(plant.y0 - ones / 2);
  loop.run(30, 1, 0 * ones);
  loop.mpc.set_output_bounds(loop.told(plant.y_unit, plant.y0 - 9 * ones),
                             loop.told(plant.y_unit, plant.y0 + ones / 4));
  loop.want(plant.y0 + ones / 2);
  CHECK((loop.run(100, 1, 0 * ones) - plant.y0 - ones / 4).norm() < 1e-3L);
  CHECK(loop.mpc.output_price(0, 3) > 0);
}

TEST_CASE("it takes over a running plant with no bump, and rides out missing samples") {
  Loop<float> loop(2, 1);
  const Plant& plant = loop.plant;
  const Wide running = plant.u0 + Wide::Ones(2, 1);
  Wide y = plant.y0 - 2 * Wide::Ones(2, 1);  // which the model does not explain
  loop.want(y);
  loop.mpc.set_last_inputs(loop.told(plant.u_unit, running));
  for (int tick = 0; tick < 20; ++tick) {
    if (tick == 10) y(1) = check::nan<double>;
    CHECK(loop.tick(y) == (tick < 10 ? Status::solved : Status::sample_missing));
    CHECK((loop.u - running).norm() < 1e-3L);
  }
  CHECK(loop.mpc.was_missing(1));
  CHECK(loop.mpc.estimated_outputs()[1] / plant.y_unit(1, 1) ==
        doctest::Approx(static_cast<double>(plant.y0(1) - 2)).epsilon(1e-3));
}

TEST_CASE("a description that cannot work names its cause, and the inputs stay safe") {
  using One = Matrix<float, 1>;
  static OutputController<float, States<2>, Inputs<1>, Outputs<1>, Horizon<8>, RateWeights,
                          InputBounds, OffsetFree>
      mpc;
  const auto status = [] {
    const auto move = mpc.tick(One(0));
    CHECK(move.inputs[0] >= 1);
    CHECK(move.inputs[0] <= 2);
    CHECK(mpc.prepare() == move.status);
    return move.status;
  };
  mpc.set_input_bounds(One(1), One(2));
  CHECK(status() == Status::invalid_model);
  mpc.set_dynamics(Matrix<float, 2>{{1, 0.1F}, {0, 1}}, {0, 0.1F});
  mpc.set_rate_weight(One(1));
  mpc.set_weights(One(1));
  mpc.set_outputs({0, 1});
  CHECK(status() == Status::not_observable);
  mpc.set_outputs({1, 0});
  CHECK(status() == Status::solved);
  mpc.set_weights(One(1), One(1));
  CHECK(status() == Status::invalid_model);
  mpc.set_weights(One(1));
  mpc.set_noise(Matrix<float, 2>::Identity(), One(-1));
  CHECK(status() == Status::invalid_covariance);
  mpc.set_noise(Matrix<float, 2>::Identity(), One(1));
  mpc.set_load_model({0, 0}, One(1), One(1));  // which is the same as an error of the place
  CHECK(status() == Status::not_observable);
  mpc.set_load_model({0, 0.1F}, One(0), One(1));
  CHECK(status() == Status::solved);
  mpc.set_gain({-1, 0, 0});
  CHECK(status() == Status::not_observable);
  mpc.set_gain({1, 5, 5});
  CHECK(status() == Status::solved);
}
