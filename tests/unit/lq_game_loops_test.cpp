// LqGame on the published loops: both precisions, in their own units and in three other sets.
#include "support/check.hpp"
#include "support/control_checks.hpp"

namespace control = problems::control;

TEST_CASE_TEMPLATE("LqGame follows a published loop", Loop, control::Quadrotor<10>,
                   control::AircraftByChanges, control::Masses<10>, control::Pendulum<60>) {
  static Loop loop;
  CHECK(check::follow_loop(loop, check::in_each_precision<Loop::template Game>, 3) == loop.ticks);
}
