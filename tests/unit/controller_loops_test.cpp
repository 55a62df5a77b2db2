// Controller on the published loops: both precisions, in their own units and in three other sets.
#include "support/check.hpp"
#include "support/control_checks.hpp"

namespace {

namespace control = problems::control;

template <class Loop>
int feasible_ticks() {
  static Loop loop;
  return check::follow_loop(loop, check::in_each_precision<Loop::template Controller>, 3);
}

}  // namespace

TEST_CASE("the cart-pole") { CHECK(feasible_ticks<control::CartPole>() == 390); }

TEST_CASE("the quadrotor") {
  CHECK(feasible_ticks<control::Quadrotor<10>>() == 100);
  CHECK(feasible_ticks<control::Quadrotor<20>>() == 100);
}

TEST_CASE("the aircraft") { CHECK(feasible_ticks<control::Aircraft>() == 160); }

TEST_CASE("the masses") {
  CHECK(feasible_ticks<control::Masses<10>>() == 100);
  CHECK(feasible_ticks<control::Masses<30>>() == 100);
}

TEST_CASE("the pendulum") { CHECK(feasible_ticks<control::Pendulum<60>>() == 150); }

TEST_CASE("the rocket") {
  CHECK(feasible_ticks<control::Rocket<0>>() == 70);
  CHECK(feasible_ticks<control::Rocket<1>>() == 70);
}

TEST_CASE("the platoon") { CHECK(feasible_ticks<control::Platoon<20>>() == 1000); }
