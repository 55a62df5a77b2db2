// Four robots trade places. A filter finds the velocities nearest to those that they want, for
// which no barrier function falls too fast and no speed exceeds its limit.
#include <minty/constrained_solver.hpp>
#include <minty/operators.hpp>

#include "closed_loop.hpp"

namespace {

constexpr int robots = 4;
constexpr int pairs = robots * (robots - 1) / 2;
using Fleet = minty::Vector<Real, 2 * robots>;  // x and y of each robot in turn
using Place = minty::Vector<Real, 2>;

constexpr Real dt = 0.02_r;
constexpr Real least_gap = 0.5_r;
constexpr Real top_speed = 0.6_r;

minty::Polyhedron<Real, 2 * robots, pairs> safe;
minty::ConstrainedSolver<Real, 2 * robots, robots, pairs> solver;

Place of(const Fleet& fleet, Eigen::Index robot) { return fleet.segment<2>(2 * robot); }

/// With h = gap^2 - least_gap^2, each pair must have dh/dt >= -2 h. Returns the least gap.
Real describe_barriers(const Fleet& place) {
  Real least = 1e9_r;
  safe.clear();
  for (Eigen::Index i = 0; i < robots; ++i) {
    for (Eigen::Index k = 0; k < i; ++k) {
      const Place apart = of(place, i) - of(place, k);
      Fleet closing = Fleet::Zero();
      closing.segment<2>(2 * i) = -apart;
      closing.segment<2>(2 * k) = apart;
      safe.add_inequality(closing, apart.squaredNorm() - least_gap * least_gap);
      least = std::min(least, apart.norm());
    }
  }
  return least;
}

}  // namespace

int main(int argc, char** argv) {
  const auto speed_limits = minty::inequality([](const auto& v) {
    minty::Vector<minty::NumberOf<decltype(v)>, robots> excess;
    for (Eigen::Index i = 0; i < robots; ++i)
      excess[i] = v[2 * i] * v[2 * i] + v[2 * i + 1] * v[2 * i + 1] - top_speed * top_speed;
    return excess;
  });
  Fleet place(2, 0.3_r, -0.3_r, 2.2_r, -1.8_r, -0.3_r, 0.3_r, -2);
  const Fleet goal(-2, 0.3_r, -0.3_r, -2, 2, -0.3_r, 0.3_r, 2);
  minty::AffineOperator<Real, 2 * robots> from_wanted{minty::Matrix<Real, 2 * robots>::Identity(),
                                                      Fleet::Zero()};

  ClosedLoop loop(argc, argv, "Safety filter: four robots trade places",
                  "time,x0,y0,x1,y1,x2,y2,x3,y3,gap");
  Real closest = 1e9_r;
  for (int tick = 0; tick < ClosedLoop::ticks; ++tick) {
    const Real gap = describe_barriers(place);
    from_wanted.q = place - goal;
    const Fleet velocity =
        loop.control([&] { return solver.solve_warm(from_wanted, speed_limits, safe); }).x;
    loop.record(dt * static_cast<Real>(tick), place[0], place[1], place[2], place[3], place[4],
                place[5], place[6], place[7], gap);
    place += dt * velocity;
    closest = std::min(closest, gap);
    loop.keep(gap - least_gap);
    for (int i = 0; i < robots; ++i) loop.keep(top_speed - of(velocity, i).norm());
  }
  loop.keep(0.01_r - (place - goal).norm());
  loop.say("all arrive; the least gap is ", console::Fixed{closest, 3}, " m, for a limit of 0.5");
  return loop.finish(700000);
}
