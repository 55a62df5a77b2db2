// Control allocation for a boat with six thrusters. The demanded force and moment are soft, so a
// demand beyond reach is met as nearly as can be, and an L1 effort leaves thrusters off.
#include <minty/qp_solver.hpp>
#include <minty/soft_polyhedron.hpp>

#include "closed_loop.hpp"

namespace {

using Thrusts = minty::Vector<Real, 6>;  // kN
using Demand = minty::Vector<Real, 3>;   // surge and sway in kN, and yaw in kN m
using Set = minty::SoftPolyhedron<Real, 6, 9>;

Set set;
minty::QpSolverFor<Set> solver;

}  // namespace

int main(int argc, char** argv) {
  // Two propellers astern, and four tunnel thrusters along the hull.
  const Thrusts effect[3] = {Thrusts(1, 1, 0, 0, 0, 0), Thrusts(0, 0, 1, 1, 1, 1),
                             Thrusts(2, -2, 9, 6, -5, -8)};
  const Real priority[3] = {20, 20, 100};  // the heading gives way last
  const Thrusts fuel(1, 1.1_r, 1, 1.4_r, 1.5_r, 1.1_r);
  set.set_bounds(-10, 10);
  for (int i = 0; i < 3; ++i) set.add_soft_equality(effect[i], 0, priority[i], 1);
  for (int j = 0; j < 6; ++j) set.add_absolute(Thrusts::Unit(j), 0, fuel[j]);
  solver.set_weights(Thrusts::Constant(0.01_r));  // wear

  ClosedLoop loop(argc, argv, "Allocation: six thrusters, of which one fails at 60 s",
                  "time,t0,t1,t2,t3,t4,t5,surge_short,sway_short,yaw_short");
  int short_ticks = 0;
  int idle_thrusters = 0;
  for (int tick = 0; tick < ClosedLoop::ticks; ++tick) {
    const Real time = static_cast<Real>(tick) / 10;
    const Demand demand(12 * std::sin(time / 7), 34 * std::sin(time / 5), 60 * std::cos(time / 9));
    for (int i = 0; i < 3; ++i) set.set_rhs(i, demand[i]);
    if (tick == 600) set.set_bound(3, 0, 0);

    const Thrusts thrust = loop.control([&] { return solver.project(set, Thrusts::Zero()); }).x;
    const auto shortfall = set.violations(thrust);
    loop.keep(1e-3_r - std::abs(effect[2].dot(thrust) - demand[2]));
    short_ticks += shortfall[1] > 0 ? 1 : 0;
    idle_thrusters += static_cast<int>((thrust.array() == 0).count());
    loop.record(time, thrust[0], thrust[1], thrust[2], thrust[3], thrust[4], thrust[5],
                shortfall[0], shortfall[1], shortfall[2]);
  }
  loop.say("the moment is always met; the sideways force falls short in ", short_ticks, " ticks");
  loop.say("on average ", console::Fixed{static_cast<Real>(idle_thrusters) / ClosedLoop::ticks, 1},
           " thrusters are exactly off");
  return loop.finish();
}
