// What a Controller does beside solving: bad data, budgets, its capacity, and conflicts.
#include "minty/controller.hpp"

#include "crazyflie.hpp"
#include "support/check.hpp"

namespace {

using namespace minty;  // NOLINT(google-build-using-namespace)

template <class Scalar, int Steps, class... More>
using CartMpc =
    Controller<Scalar, States<2>, Inputs<1>, Horizon<Steps>, InputBounds, StateBounds, More...>;

/// A cart, with position at most 1 and force within 1.
template <class Scalar>
struct Cart : CartMpc<Scalar, 12, RateBounds, Limits<1>, Cones<1>, SoftLimits, Disturbance, Preview,
                      VaryingLimits, MaxActive<8>> {
  using Pair = Vector<Scalar, 2>;
  using One = Vector<Scalar, 1>;
  using Square = Matrix<Scalar, 2>;
  static constexpr Scalar endless = check::infinity<Scalar>;

  Cart() { describe(); }

  void describe() {
    this->set_dynamics(Square{{1, 1}, {0, 1}}, Pair(0.5, 1));
    this->set_weights(Square::Identity(), One(1));
    this->set_terminal_weight(Square::Identity());
    this->set_input_bounds(One(-1), One(1));
    this->set_state_bounds(Pair(-endless, -endless), Pair(1, endless));
    this->set_rate_bounds(One(-endless), One(endless));
    this->set_limit(0, Pair(0, 1), One(0), -endless, endless);
    this->soften_state_bound(0, endless, 0);
    this->set_ball(0, On::states, {1}, One(0), endless);
    this->set_reference(Pair(0, 0));
    this->set_input_reference(One(0.25));
    this->set_disturbance(Pair(0, 0));
  }
};

/// Two players push one integrator.
template <class Scalar, int Room = 32>
struct Tug : Controller<Scalar, States<1>, Inputs<1, 1>, Horizon<6>, InputBounds, StateBounds,
                        MaxActive<Room>> {
  using One = Vector<Scalar, 1>;
  using Pair = Vector<Scalar, 2>;

  Tug() {
    this->set_dynamics(One(1), Pair(1, 1).transpose());
    this->template set_weights<0>(One(1), One(1));
    this->template set_weights<1>(One(1), One(1));
    this->set_input_bounds(Pair(-1, -1), Pair(1, 1));
  }
};

}  // namespace

TEST_CASE_TEMPLATE("bad numbers are named until they are replaced", Scalar, PRECISIONS) {
  using C = Cart<Scalar>;
  using Pair = typename C::Pair;
  using One = typename C::One;
  using Square = typename C::Square;
  constexpr Scalar nan = check::nan<Scalar>;
  constexpr Scalar endless = C::endless;
  const Pair state(-3, 1);
  const Scalar right = C().tick(state).inputs[0];
  C cart;
  const auto expect = [&](Status status) {
    CHECK(cart.prepare() == status);
    const auto move = cart.tick(state);
    CHECK(move.status == status);
    CHECK(std::abs(move.inputs[0]) <= 1);
    CHECK(cart.predicted_inputs(11).allFinite());
    CHECK(cart.input_price(0, 0) == 0);
    cart.describe();
    const auto after = cart.tick(state);
    CHECK(after.status == Status::solved);
    CHECK(std::abs(after.inputs[0] - right) < 1e-5F);
  };
  cart.set_dynamics(Square::Constant(nan), Pair(0, 1));
  expect(Status::invalid_model);
  cart.set_weights(Square::Identity(), One(endless));
  expect(Status::invalid_model);
  cart.set_terminal_weight(Square::Constant(nan));
  expect(Status::invalid_model);
  cart.set_weights(-Square::Identity(), One(1));
  expect(Status::not_convex);
  cart.set_weights(Square::Zero(), One(0));
  expect(Status::not_convex);
  cart.set_dynamics(check::by_precision<Scalar>(1e10, 1e100) * Square::Identity(), Pair(0, 1));
  expect(Status::no_riccati_solution);  // the cost overflows
  for (const int step : {0, 11}) {
    cart.set_reference(Pair(0, nan), Step{step});
    expect(Status::invalid_model);
    cart.set_input_reference(One(endless), Step{step});
    expect(Status::invalid_model);
    cart.set_disturbance(Pair(nan, 0), Step{step});
    expect(Status::invalid_model);
  }
  cart.set_state_bounds(Pair(2, 0), Pair(1, 0), Step{3});
  expect(Status::crossed_bounds);
  cart.set_input_bounds(One(nan), One(1));
  expect(Status::invalid_set);
  cart.set_rate_bounds(One(endless), One(endless));
  expect(Status::invalid_set);
  cart.set_limit(0, Pair(nan, 0), One(0), 0, 1);
  expect(Status::invalid_set);
  for (const Scalar weight : {Scalar{-1}, nan}) {
    cart.soften_state_bound(0, weight, 1);
    expect(Status::invalid_set);
    cart.soften_state_bound(0, 1, weight);
    expect(Status::invalid_set);
    cart.set_ball(0, On::states, {0}, One(0), weight);
    expect(Status::invalid_set);
    cart.set_ball(0, On::states, {0}, One(0), 1, One(weight));
    expect(Status::invalid_set);
    cart.set_cone(0, On::states, 1, {0}, weight);
    expect(Status::invalid_set);
  }
  cart.set_ball(0, On::inputs, {1}, One(0), 1);
  expect(Status::invalid_set);
  cart.set_cone(0, On::states, 0, {0}, 1);
  expect(Status::invalid_set);
}

TEST_CASE_TEMPLATE("with no plan, the inputs are their reference within their limits", Scalar,
                   PRECISIONS) {
  using C = Cart<Scalar>;
  using One = typename C::One;
  const typename C::Pair lost(check::nan<Scalar>, 0);
  C cart;
  CHECK(cart.tick(lost).status == Status::invalid_start);
  CHECK(cart.tick(lost).inputs[0] == 0.25F);
  cart.set_input_bounds(One(0.5), One(1));
  CHECK(cart.tick(lost).inputs[0] == 0.5F);
  cart.set_last_inputs(One(1));
  cart.set_rate_bounds(One(-0.125), One(0.125));
  CHECK(cart.tick(lost).inputs[0] == 0.875F);

  cart.describe();
  cart.set_last_inputs(One(check::nan<Scalar>));
  CHECK(cart.tick({0, 0}).status == Status::invalid_start);
  CHECK(cart.tick({0, 0}, {-1}).status == Status::invalid_options);
  const Scalar vast = check::by_precision<Scalar>(1e30, 8e270);
  const auto overflowed = cart.tick({vast, vast});
  CHECK(overflowed.status != Status::solved);
  CHECK(std::abs(overflowed.inputs[0]) <= 1);
  CHECK(cart.tick({0, 0}).status == Status::solved);
  CHECK(CartMpc<Scalar, 3>().tick({0, 0}).status == Status::invalid_model);
}

TEST_CASE("a call that names nothing is remembered until reset") {
  using C = Cart<double>;
  C cart;
  const auto expect_refusal = [&](bool accepted) {
    CHECK_FALSE(accepted);
    CHECK(cart.tick({0, 0}).status == Status::invalid_model);
    CHECK(cart.tick({0, 0}).status == Status::invalid_model);
    cart.reset();
    CHECK(cart.tick({0, 0}).status == Status::solved);
  };
  expect_refusal(cart.set_reference({0, 0}, Step{12}));
  expect_refusal(cart.set_input_bounds(C::One(0), C::One(0), Step{-1}));
  expect_refusal(cart.set_limit_bounds(1, 0, 1));
  expect_refusal(cart.soften_state_bound(2, 1, 1));
  expect_refusal(cart.set_cone(1, On::states, 1, {0}, 1));
  CHECK(cart.predicted_state(99) == cart.predicted_state(11));
  CHECK(cart.limit_price(7, 0) == 0);
}

TEST_CASE_TEMPLATE("a state beyond saving is named, and the cart brakes hard", Scalar, PRECISIONS) {
  Cart<Scalar> cart;
  cart.set_reference({50, 0});  // without the limit it would speed up
  typename Cart<Scalar>::Pair state(0, 3);
  for (int tick = 0; tick < 3; ++tick) {
    const auto move = cart.tick(state);
    CHECK(move.status == Status::empty_set);
    CHECK(move.inputs[0] < -0.999F);
    state = cart.predicted_state(0);
  }
  CHECK(cart.predicted_state(3)[0] <= 1.001F);  // and it plans to come back
}

TEST_CASE("in a conflict, states give way before rates, and rates before input bounds") {
  using One = Cart<double>::One;
  Cart<double> cart;
  cart.set_rate_bounds(One(-0.25), One(0.25));
  auto move = cart.tick({0, 1});
  CHECK(move.status == Status::empty_set);
  CHECK(move.inputs[0] == doctest::Approx(-0.25));
  cart.set_last_inputs(One(3));
  move = cart.tick({-100, 0});
  CHECK(move.status == Status::empty_set);
  CHECK(move.inputs[0] == doctest::Approx(1));
}

TEST_CASE("a large enough linear weight gives the hard plan, and a small one its price") {
  Cart<double> hard;
  Cart<double> soft;
  hard.set_reference({5, 0}, Step{3});
  soft.set_reference({5, 0}, Step{3});
  REQUIRE(hard.tick({0, 0}).status == Status::solved);
  const double price = hard.state_price(0, 3);
  REQUIRE(price > 1);
  soft.soften_state_bound(0, 1.01 * price, 1);
  REQUIRE(soft.tick({0, 0}).status == Status::solved);
  CHECK(soft.predicted_state(3)[0] == doctest::Approx(1).epsilon(1e-12));
  soft.soften_state_bound(0, 0.5, 2);
  REQUIRE(soft.tick({0, 0}).status == Status::solved);
  CHECK(soft.state_price(0, 3) == doctest::Approx(0.5 + 2 * (soft.predicted_state(3)[0] - 1)));
}

TEST_CASE_TEMPLATE("past its capacity it keeps the limits of the first steps", Scalar, PRECISIONS) {
  Cart<Scalar> cart;
  cart.set_reference({50, 0});
  const auto move = cart.tick({0.5, 0});  // the position's limit would bind at every step
  CHECK(move.status == Status::too_many_active);
  CHECK(cart.active_limits() <= 8);
  for (int k = 0; k < 4; ++k) CHECK(cart.predicted_state(k)[0] <= 1.0001F);
  cart.set_reference({0, 0});
  CHECK(cart.tick({0.5, 0}).status == Status::solved);

  Tug<Scalar, 5> tug;
  const auto crowded = tug.tick(typename Tug<Scalar>::One(100));
  CHECK(crowded.status == Status::too_many_active);
  CHECK((crowded.inputs.array() + 1).abs().maxCoeff() < 1e-4F);
  CHECK(tug.tick(typename Tug<Scalar>::One(0.5)).status == Status::solved);
}

TEST_CASE_TEMPLATE("input bounds that outnumber the room still keep the cart off its wall", Scalar,
                   PRECISIONS) {
  using Pair = Vector<Scalar, 2>;
  using One = Vector<Scalar, 1>;
  const Matrix<Scalar, 2> a{{1, Scalar{1} / 10}, {0, 1}};
  const Pair b(Scalar{1} / 200, Scalar{1} / 10);
  const auto describe = [&](auto& cart) {
    cart.reset();
    cart.set_dynamics(a, b);
    cart.set_weights(Matrix<Scalar, 2>{{1, 0}, {0, 0}}, One(Scalar{1} / 100));
    cart.set_input_bounds(One(-1), One(1));
    cart.set_state_bounds({-99, -99}, {0, 99});
    cart.set_reference({-0.5, 0});
  };
  static CartMpc<Scalar, 60> tight;
  static CartMpc<Scalar, 60, MaxActive<60>> ample;
  for (const int most_steps : {Budget{}.max_steps, 7}) {
    describe(tight);
    describe(ample);
    Pair state(-20, 0);
    int overflows = 0;
    for (int tick = 0; tick < 150; ++tick) {
      CAPTURE(tick);
      auto move = tight.tick(state, {most_steps});
      for (int more = 0; more < 100 && move.status == Status::iteration_limit; ++more)
        move = tight.tick(state, {most_steps});
      const auto right = ample.tick(state);
      REQUIRE(right.status == Status::solved);
      CHECK((move.status == Status::solved || move.status == Status::too_many_active));
      overflows += move.status == Status::too_many_active ? 1 : 0;
      CHECK(std::abs(move.inputs[0] - right.inputs[0]) < 1e-3F);
      for (int k = 0; k < 60; ++k) CHECK(tight.predicted_state(k)[0] < 1e-3F);
      state = (a * state + b * move.inputs).eval();
    }
    CHECK(overflows > 50);
    CHECK(std::abs(state[0] + Scalar{1} / 2) < 1e-3F);
  }
}

TEST_CASE("the deadline is asked before each step, and the next tick goes on") {
  Cart<double> whole;
  const auto right = whole.tick({-20, 0});
  REQUIRE(right.status == Status::solved);
  REQUIRE(right.iterations > 3);

  Cart<double> cart;
  int askings = 0;
  const Budget deadline{1000, [](void* count) { return ++*static_cast<int*>(count) == 3; },
                        &askings};
  const auto cut = cart.tick({-20, 0}, deadline);
  CHECK(cut.status == Status::stopped);
  CHECK(cut.iterations == 2);
  CHECK(cut.inputs[0] == doctest::Approx(1));
  const auto rest = cart.tick({-20, 0}, deadline);
  CHECK(rest.status == Status::solved);
  CHECK(rest.iterations < right.iterations);
  CHECK((cart.predicted_state(11) - whole.predicted_state(11)).norm() < 1e-12);
  CHECK(cart.tick({-20, 0}, {0}).status == Status::solved);
}

TEST_CASE("one step a tick gets as far as finding a conflict") {
  CartMpc<double, 6> cart;
  cart.set_dynamics(Matrix<double, 2>{{1, 1}, {0, 1}}, {0.5, 1});
  cart.set_weights(Matrix<double, 2>::Identity(), Vector<double, 1>(1));
  cart.set_input_bounds(Vector<double, 1>(-1), Vector<double, 1>(1));
  cart.set_state_bounds({-9, -9}, {1, 9});
  int ticks = 1;
  while (ticks < 100 && cart.tick({0, 3}, {1}).status == Status::iteration_limit) ++ticks;
  CHECK(ticks > 3);
  CHECK(ticks < 100);
}

TEST_CASE("a limit that is lifted lets go, and a copy is a controller of its own") {
  using C = Cart<double>;
  C cart;
  cart.set_reference({9, 0}, Step{2});
  cart.tick({0, 0});
  REQUIRE(cart.state_price(0, 2) > 0);
  C copy = cart;
  cart.set_state_bounds(C::Pair::Constant(-C::endless), C::Pair::Constant(C::endless));
  CHECK(cart.tick({0, 0}).status == Status::solved);
  CHECK(cart.state_price(0, 2) == 0);
  CHECK(cart.predicted_state(2)[0] > 1.1);
  CHECK(copy.tick({0, 0}).iterations == 0);
  CHECK(copy.predicted_state(2)[0] == doctest::Approx(1));
}

TEST_CASE("rates count from the inputs that the last tick returned") {
  using One = Cart<double>::One;
  Cart<double> cart;
  cart.set_rate_bounds(One(-0.5), One(0.125));
  for (int tick = 1; tick <= 3; ++tick)
    CHECK(cart.tick({-9, 0}).inputs[0] == doctest::Approx(0.125 * tick));
  CHECK(cart.rate_price(0, 0) > 0);
}

TEST_CASE_TEMPLATE("a game says which of its conditions fails", Scalar, PRECISIONS) {
  using One = typename Tug<Scalar>::One;
  Tug<Scalar> tug;
  tug.template set_weights<1>(One(-1), One(1));
  CHECK(tug.tick(One(1)).status == Status::not_convex);
  tug.template set_weights<1>(One(1), One(1));
  tug.set_state_bounds(One(-1), One(1));
  const auto beyond = tug.tick(One(9));
  CHECK(beyond.status == Status::empty_set);
  CHECK(beyond.inputs.maxCoeff() < -0.999F);
  CHECK(tug.tick(One(1)).status == Status::solved);

  // Each wants its state to match the other's, so any common value is an equilibrium.
  using Square = Matrix<Scalar, 2>;
  Controller<Scalar, States<2>, Inputs<1, 1>, Horizon<1>> match;
  match.set_dynamics(Square::Zero(), Square::Identity());
  match.template set_weights<0>(Square{{1, -1}, {-1, 1}}, One(0));
  match.template set_weights<1>(Square{{1, -1}, {-1, 1}}, One(0));
  CHECK(match.tick({0, 0}).status == Status::no_riccati_solution);
  match.template set_weights<1>(Square::Identity(), One(0));
  match.template set_reference<1>({0, 3});
  const auto move = match.tick({0, 0});
  CHECK(move.status == Status::solved);
  CHECK((move.inputs.array() - 3).abs().maxCoeff() < 1e-5F);
}

TEST_CASE_TEMPLATE("a cart that its own rounding leaves against a wall is still solved", Mpc,
                   CartMpc<float, 30, MaxActive<30>>,
                   Controller<float, States<2>, Inputs<1, 1>, Horizon<30>, InputBounds, StateBounds,
                              MaxActive<96>>) {
  using Square = Matrix<float, 2>;
  using Pair = Vector<float, 2>;
  for (const float wall : {0.0F, 1.0F}) {
    CAPTURE(wall);
    const Square a{{1, 0.1F}, {0, 1}};
    const Matrix<float, 2, Mpc::inputs> b =
        Pair(0, 0.1F).replicate<1, Mpc::inputs>();  // so the next position is fixed
    static Mpc cart;
    cart.set_dynamics(a, b);
    cart.set_weights(Square{{100, 0}, {0, 1}}, Vector<float, 1>(0.1F));
    cart.template set_weights<Mpc::players - 1>(Square{{100, 0}, {0, 1}}, Vector<float, 1>(0.1F));
    cart.set_reference({wall + 1, 0});
    cart.template set_reference<Mpc::players - 1>({wall + 1, 0});
    cart.set_input_bounds(Mpc::Input::Constant(-1), Mpc::Input::Constant(1));
    cart.set_state_bounds({-9, -0.4F}, {wall, 0.4F});
    Pair state(wall - 1, 0);
    int solved = 0;
    float furthest = -1;
    for (int tick = 0; tick < 200; ++tick) {
      const auto move = cart.tick(state);
      solved += move.status == Status::solved ? 1 : 0;
      state = (a * state + b * move.inputs).eval();
      furthest = std::max(furthest, state[0] - wall);
    }
    CHECK(solved == 200);
    CHECK(std::abs(furthest) < 1e-4F);
  }
}

TEST_CASE("far from the origin, a plant that is at its reference stays there") {
  using Model = Crazyflie<float>;
  static Controller<float, States<12>, Inputs<4>, Horizon<10>> mpc;
  mpc.set_dynamics(Model::a(), Model::b());
  mpc.set_weights(Model::q(), Model::r());
  Vector<float, 12> hover = Vector<float, 12>::Zero();
  hover.head<3>() << 500, -300, 120;
  mpc.set_reference(hover);
  CHECK(mpc.tick(hover).inputs.cwiseAbs().maxCoeff() < 1e-3F);
}

TEST_CASE("a horizon of a thousand steps") {
  using Long = CartMpc<float, 1000>;
  static_assert(sizeof(Long) <= 12 * sizeof(CartMpc<float, 100>));
  static Long cart;
  cart.set_dynamics(Matrix<float, 2>{{1, 1}, {0, 1}}, Long::State(0.5, 1));
  cart.set_weights(Matrix<float, 2>::Identity(), Long::Input(1));
  cart.set_input_bounds(Long::Input(-1), Long::Input(1));
  const auto move = cart.tick({-50, 0});
  CHECK(move.status == Status::solved);
  CHECK(move.inputs[0] == 1);
  CHECK(cart.predicted_state(999).norm() < 1e-6F);
}

TEST_CASE("a horizon of references and a matrix of limits each take one call") {
  using Pair = minty::Vector<float, 2>;
  static minty::Controller<float, minty::States<1>, minty::Inputs<1>, minty::Horizon<3>,
                           minty::Preview, minty::Limits<2>>
      mpc;
  using One = decltype(mpc)::State;
  mpc.set_dynamics(One(1), One(1));
  mpc.set_weights(One(1), One(0));
  mpc.set_references({-3, -1, 9});
  // The state is at least -2, and the input at most 4.
  CHECK(mpc.set_limits(Pair(1, 0), Pair(0, 1), Pair(-2, -99), Pair(99, 4)));
  REQUIRE(mpc.tick(One(0)).status == minty::Status::solved);
  const float right[] = {-2, 2, 6};
  for (int k = 0; k < 3; ++k) CHECK(std::abs(mpc.predicted_state(k)[0] - right[k]) < 1e-5F);
}
