#include "minty/lq_game.hpp"

#include <Eigen/LU>

#include "problems/random.hpp"
#include "support/check.hpp"

namespace {

using minty::Matrix;
using minty::Status;
using Square = Matrix<double, 3>;
using State = minty::Vector<double, 3>;

constexpr int horizon = 4;
using Game = minty::LqGame<double, 3, horizon, 2, 1, 2>;

template <int Columns>
Matrix<double, 3, Columns> random_matrix(problems::Random& random) {
  Matrix<double, 3, Columns> matrix;
  for (int j = 0; j < Columns; ++j) matrix.col(j) = random.gaussian_vector<3>() / 2;
  return matrix;
}

/// A game, and a plain simulation of it that shares nothing with the condensing.
struct Duel {
  explicit Duel(problems::Random& random)
      : a(random_matrix<3>(random)),
        b(random_matrix<3>(random)),
        on_state(random.gaussian_vector<3>()) {
    for (int i = 0; i < 2; ++i) {
      q[i] = random.symmetric<3>(10);
      terminal[i] = 2 * random.symmetric<3>(10);
      wanted[i] = 3 * random.gaussian_vector<3>();
      game.set_reference(i, wanted[i]);
    }
    game.set_dynamics(a);
    game.set_player<0>(b.col(0), q[0], Matrix<double, 1>(1), terminal[0]);
    game.set_player<1>(b.rightCols<2>(), q[1], r, terminal[1]);
    game.set_input_bounds(State::Constant(-1), State::Constant(1));
    game.add_state_limit(on_state, 0.5);
    game.add_limit(State::Zero(), State::Ones(), 0.75);
  }

  /// Infinite if the plan breaks a limit.
  double cost(int player, State x, const Game::Plan& plan) const {
    double sum = 0;
    for (Eigen::Index k = 0; k < horizon; ++k) {
      const State u = plan.segment<3>(3 * k);
      x = (a * x + b * u).eval();
      if (std::max({u.cwiseAbs().maxCoeff() - 1, on_state.dot(x) - 0.5, u.sum() - 0.75}) > 1e-12) {
        return check::infinity<double>;
      }
      const State e = x - wanted[player];
      sum += e.dot((k + 1 == horizon ? terminal : q)[player] * e) +
             (player == 0 ? u[0] * u[0] : u.tail<2>().dot(r * u.tail<2>()));
    }
    return sum / 2;
  }

  Square a;
  Square b;
  State on_state;
  Matrix<double, 2> r{{2, 0.5}, {0.5, 1}};
  Square q[2];
  Square terminal[2];
  State wanted[2];
  Game game;
};

/// A cart, with position at most 1 and force within 1.
template <class Scalar>
struct Cart : minty::LqGame<Scalar, 2, 5, 1, 1> {
  using Pair = minty::Vector<Scalar, 2>;
  using One = minty::Vector<Scalar, 1>;

  Cart() {
    this->set_dynamics(Matrix<Scalar, 2>{{1, 1}, {0, 1}});
    this->template set_player<0>(Pair(0.5, 1), Matrix<Scalar, 2>::Identity(), One(1),
                                 Matrix<Scalar, 2>::Identity());
    this->set_input_bounds(One(-1), One(1));
    this->add_state_limit(Pair(1, 0), 1);
  }
};

}  // namespace

TEST_CASE("one unconstrained player follows the Riccati recursion") {
  problems::Random random(1);
  for (int trial = 0; trial < 20; ++trial) {
    const Square a = random_matrix<3>(random);
    const Matrix<double, 3, 2> b = random_matrix<2>(random);
    const Square q = random.symmetric<3>(10);
    const Matrix<double, 2> r = random.symmetric<2>(3);
    Square p = 3 * random.symmetric<3>(10);
    minty::LqGame<double, 3, 6, 0, 2> mpc;
    mpc.set_dynamics(a);
    mpc.set_player<0>(b, q, r, p);

    Matrix<double, 2, 3> gain;
    for (int k = 0; k < 6; ++k) {
      gain = (r + b.transpose() * p * b).inverse() * b.transpose() * p * a;
      p = (q + a.transpose() * p * (a - b * gain)).eval();
    }
    const State x = random.gaussian_vector<3>();
    const auto move = mpc.tick(x);
    CHECK(move.status == Status::solved);
    CHECK((move.inputs + gain * x).norm() < 1e-9);
  }
}

TEST_CASE("no player of a dynamic game gains by deviating alone") {
  problems::Random random(2);
  int feasible = 0;
  for (int trial = 0; trial < 30; ++trial) {
    CAPTURE(trial);
    Duel duel(random);
    for (int tick = 0; tick < 2; ++tick) {
      const State x = random.gaussian_vector<3>() / 20;
      REQUIRE(duel.game.tick(x).status == Status::solved);
      const Game::Plan plan = duel.game.plan();
      REQUIRE(std::isfinite(duel.cost(0, x, plan)));
      for (int attempt = 0; attempt < 400; ++attempt) {
        const int player = attempt % 2;
        Game::Plan other = plan;
        for (int j = 0; j < other.size(); ++j) {
          if ((j % 3 == 0) == (player == 0) && random.below(3) == 0)
            other[j] += random.gaussian() / 50;
        }
        feasible += other != plan && std::isfinite(duel.cost(player, x, other)) ? 1 : 0;
        CHECK(duel.cost(player, x, other) >= duel.cost(player, x, plan) - 1e-8);
      }
      duel.wanted[1] *= -1;
      duel.game.set_reference(1, duel.wanted[1]);
    }
  }
  CHECK(feasible > 2000);
}

TEST_CASE_TEMPLATE("a state beyond saving is named, and the cart brakes hard", Scalar, PRECISIONS) {
  using Pair = typename Cart<Scalar>::Pair;
  Cart<Scalar> cart;
  cart.set_reference(0, Pair(50, 0));  // without the limit it would speed up
  const auto move = cart.tick(Pair(0, 4));
  CHECK(move.status == Status::empty_set);
  CHECK(move.inputs[0] >= -1);
  CHECK(move.inputs[0] < -0.99F);
  CHECK(cart.tick(Pair(0, 0)).status == Status::solved);
  CHECK(cart.set_limit(0, 100));
  CHECK(cart.tick(Pair(0, 4)).inputs[0] == 1);
}

TEST_CASE_TEMPLATE("bad data is named, and inputs stay within their bounds", Scalar, PRECISIONS) {
  using Pair = typename Cart<Scalar>::Pair;
  using One = typename Cart<Scalar>::One;
  constexpr Scalar nan = check::nan<Scalar>;
  const Pair rest(-9, 0);
  Cart<Scalar> cart;
  cart.set_input_bounds(One(0.25), One(1));
  const auto expect = [&](Status status, const Pair& state) {
    const auto move = cart.tick(state);
    CHECK(move.status == status);
    CHECK(move.inputs[0] >= 0.25);
    CHECK(move.inputs[0] <= 1);
  };
  expect(Status::invalid_start, Pair(nan, 0));
  expect(Status::solved, rest);
  cart.set_reference(0, Pair(0, nan));
  expect(Status::invalid_model, rest);
  cart.set_reference(0, rest);
  cart.set_limit(0, nan);
  expect(Status::invalid_set, rest);
  cart.set_limit(0, 1);
  expect(Status::solved, rest);
  cart.set_dynamics(Matrix<Scalar, 2>::Constant(nan));
  expect(Status::invalid_model, rest);
  CHECK_FALSE(cart.add_state_limit(rest, 0));
  expect(Status::over_capacity, rest);

  Cart<Scalar> crossed;
  crossed.set_input_bounds(One(1), One(0));
  CHECK(crossed.tick(rest).status == Status::crossed_bounds);
  CHECK_FALSE(crossed.set_reference(1, rest));
  CHECK(minty::LqGame<Scalar, 2, 5, 1, 1>().tick(rest).status == Status::invalid_model);
}
