// Energy-efficient power control in closed loop with the links' queues. Traffic rises at tick 300,
// and link 1 fades at tick 600. power_control_study.cpp shows why this problem is hard.
#include <minty/solver.hpp>

#include "closed_loop.hpp"
#include "radio_links.hpp"

namespace {

using Links = RadioLinks<Real>;

minty::Solver<Real, 4, 1> solver;

}  // namespace

int main(int argc, char** argv) {
  Links links;
  const auto game = links.game();
  const auto limits = Links::limits();

  ClosedLoop loop(argc, argv, "Power control: four radio links, each after the most data a joule",
                  "tick,power0,power1,power2,power3,queue0,queue1,queue2,queue3");
  for (int tick = 0; tick < ClosedLoop::ticks; ++tick) {
    const Real traffic = tick < 300 ? 1.5_r : 2.0_r;
    links.gain[1] = tick >= 600 && tick < 700 ? 1 : 2;
    links.gain[2] = 3 + std::sin(static_cast<Real>(tick) / 25) / 2;

    const Links::Vec power = loop.control([&] { return solver.solve_warm(game, limits); }).x;

    for (int i = 0; i < 4; ++i) {
      links.queue[i] = std::max(links.queue[i] + (traffic - links.rate(i, power)) / 10, 0.0_r);
    }
    loop.keep(Links::power_budget - power.sum());
    loop.keep(std::min(power.minCoeff(), Links::power_limit - power.maxCoeff()));
    loop.record(static_cast<Real>(tick), power[0], power[1], power[2], power[3], links.queue[0],
                links.queue[1], links.queue[2], links.queue[3]);
    if (tick == 299 || tick == 699) {
      loop.say("at tick ", tick + 1, " the links use ", console::Fixed{power.sum(), 2},
               " of 3 W, of which link 1 takes ", console::Fixed{power[1], 2});
    }
  }
  return loop.finish();
}
