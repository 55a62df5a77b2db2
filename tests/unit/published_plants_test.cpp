// NonlinearController on the published plants and driving games, with no tuning.
#include "problems/driving_games.hpp"
#include "problems/plant_loop.hpp"
#include "support/check.hpp"
#include "support/nonlinear_checks.hpp"

namespace {

using minty::Status;

template <class Scalar>
using Pole = problems::SwungPole<Scalar>;
template <class Scalar>
using RoomyPole = problems::SwungPole<Scalar, 40>;
template <class Scalar>
using Arrival = problems::Arrival<Scalar>;

/// One explicit step blows up where it ignites.
template <class Scalar>
struct EitherTank : Tank<Scalar> {
  template <class X, class U>
  X dynamics(const X& x, const U& u, int step) const {
    if (!is_explicit) return Tank<Scalar>::dynamics(x, u, step);
    return minty::runge_kutta([&](const X& at) { return this->rate(at, u); }, x, this->period);
  }

  bool is_explicit = false;
};

enum class Ticks : std::uint8_t { iterating, once_prepared, once_cold };

/// `reference` is the loop's cost under Ipopt or GRAMPC, and `breach` is GRAMPC's. From cold, one
/// iteration a tick is held to `cold_reference` if there is one.
template <template <class> class Model, class Scalar>
void check_loop(double reference, double breach = 0, int parts = 20, double cold_reference = 0) {
  static typename Model<Scalar>::Controller controller;
  const Model<Scalar> first;
  first.describe(controller);
  for (const Ticks ticks : {Ticks::iterating, Ticks::once_prepared, Ticks::once_cold}) {
    CAPTURE(static_cast<int>(ticks));
    const bool once = ticks != Ticks::iterating;
    controller.reset();
    if (ticks == Ticks::once_prepared)
      CHECK(controller.prepare(first, first.start()) == Status::solved);
    const auto outcome = problems::close_loop<Model, Scalar>(
        [once](const auto& model, const auto& x) {
          return once ? controller.tick_once(model, x) : controller.tick(model, x);
        },
        parts);
    CHECK(outcome.cost <= std::max((once ? 1.03 : 1.01) * reference,
                                   ticks == Ticks::once_cold ? cold_reference : 0));
    CHECK(outcome.cost >= 0.98 * reference);
    CHECK(outcome.breach <= breach);
    CHECK((once || 100 * outcome.solved >= 99 * first.ticks));
  }
}

template <template <class> class Game, class Scalar>
int count_equilibria(Scalar most_input) {
  static typename Game<Scalar>::Controller controller;
  const Game<Scalar> game;
  game.describe(controller);
  int solved = 0;
  for (int seed = 0; seed < 50; ++seed) {
    CAPTURE(seed);
    controller.reset();
    if (controller.tick(game, game.start(seed)).status != Status::solved) continue;
    const auto is_equilibrium = [&](check::Reach reach) {
      return check::check_plan(controller, Game<double>(), game.start(seed),
                               Game<Scalar>::Input::Constant(most_input),
                               double{check::by_precision<Scalar>(3e-3, 1e-6)}, reach) <= 1e-3;
    };
    // One that is only local is rightly solved, but does not count.
    if (is_equilibrium(check::Reach::wide)) {
      ++solved;
    } else {
      CHECK(is_equilibrium(check::Reach::local));
    }
  }
  return solved;
}

}  // namespace

TEST_CASE_TEMPLATE("the motor, the vehicle, the crane and the reactor", Scalar, PRECISIONS) {
  check_loop<Motor, Scalar>(41.44, 0.070);
  check_loop<problems::Vehicle, Scalar>(32900, 0.026);
  check_loop<problems::Crane, Scalar>(35.99, 0.00245);
  check_loop<problems::Reactor, Scalar>(957.8);
}

TEST_CASE_TEMPLATE("the cart-pole, the tank and the arrival", Scalar, PRECISIONS) {
  constexpr double of_acados = 3041;  // its real-time iteration's
  check_loop<Pole, Scalar>(2047, 0, 20, of_acados);
  check_loop<RoomyPole, Scalar>(2047, 0, 20, of_acados);
  check_loop<Tank, Scalar>(0.409, 0, 500);
  check_loop<Arrival, Scalar>(3.266);
}

TEST_CASE_TEMPLATE("the tank solves from a grid of cold starts, and no plan ignites", Scalar,
                   PRECISIONS) {
  static typename Tank<Scalar>::Controller controller;
  EitherTank<Scalar> tank;
  tank.describe(controller);
  for (int point = 0; point < 200; ++point) {
    CAPTURE(point);
    tank.is_explicit = point >= 100;
    const int place[] = {point % 5, point / 5 % 5, point / 25 % 4};
    const Eigen::Vector3d way(0.2 * place[0], 20 * place[1], 0.14 * place[2]);
    controller.reset();
    CHECK(controller.tick(tank, tank.start() + way.cast<Scalar>()).status == Status::solved);
    for (int k = 0; k < controller.horizon; ++k) CHECK(controller.predicted_state(k)[1] < 350);
  }
}

TEST_CASE_TEMPLATE("the driving games solve from cold starts, and no player gains alone", Scalar,
                   PRECISIONS) {
  CHECK(count_equilibria<problems::Bicycles, Scalar>(5) >= 49);
  CHECK(count_equilibria<problems::Highway, Scalar>(20) == 50);  // it has no bounds
}

TEST_CASE("ticks that wait stay near the solution, and catch up soon after a shock") {
  using Crane = problems::Crane<float>;
  static Crane::Controller once;
  static Crane::Controller exact;
  const Crane crane;
  crane.describe(once);
  crane.describe(exact);
  Crane::State x = Crane::start();
  REQUIRE(once.prepare(crane, x) == Status::solved);
  constexpr int shock = 403;
  constexpr int recovery = 24;
  float gap = 0;
  for (int tick = 0; tick < 1200; ++tick) {
    CAPTURE(tick);
    if (tick == shock) x[1] -= 1;
    const auto move = once.tick_once(crane, x);
    const Crane::Input right = exact.tick(crane, x).inputs;
    if (tick < shock || tick >= shock + recovery) {
      gap = std::max(gap, (move.inputs - right).cwiseAbs().maxCoeff());
      CHECK(2 * once.active_limits() + 2 >= exact.active_limits());
    }
    x += Crane::period * crane.rate(x, move.inputs);
  }
  CHECK(gap < 0.1F);
}
