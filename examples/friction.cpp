// A block on a slope that is tilted in stages, stepped in time with exact Coulomb friction. The
// unknown is the contact's impulse for a unit mass, which must lie in the friction cone.
#include <minty/convex_set.hpp>
#include <minty/solver.hpp>

#include "closed_loop.hpp"

namespace {

using Vec = minty::Vector<Real, 3>;  // two directions along the slope, and its normal
using Cone = minty::ConvexSet<Real, 3>;

constexpr Real dt = 0.005_r;
constexpr Real gravity = 9.81_r;
constexpr Real friction = 0.5_r;  // so the block holds up to 26.57 degrees

minty::SolverFor<Cone> solver;

}  // namespace

int main(int argc, char** argv) {
  Cone cone;
  cone.add_cone(2, {0, 1}, friction);

  // The velocity after the step, with De Saxcé's term, without which a sliding block would lift.
  Vec free_velocity;
  const auto contact = [&](const Vec& impulse) -> Vec {
    Vec v = free_velocity + impulse;
    v[2] += friction * v.head<2>().norm();
    return v;
  };
  minty::Options<Real> options;
  options.tolerance /= 100;  // impulses are small numbers

  ClosedLoop loop(argc, argv, "Friction: a block with coefficient 0.5 on a slope",
                  "time,degrees,speed,normal_force,friction_force");
  const Vec downhill(0.6_r, 0.8_r, 0);
  Vec velocity = Vec::Zero();
  int tick = 0;
  for (const Real degrees : {15.0_r, 26.0_r, 27.0_r, 35.0_r, 20.0_r}) {
    const Real angle = degrees * 3.14159265358979_r / 180;
    const Vec weight = gravity * (std::sin(angle) * downhill - std::cos(angle) * Vec::UnitZ());
    const Real speed_before = velocity.norm();
    for (int step = 0; step < ClosedLoop::ticks / 5; ++step, ++tick) {
      free_velocity = velocity + dt * weight;
      const Vec impulse = loop.control([&] { return solver.solve_warm(contact, cone, options); }).x;
      velocity = free_velocity + impulse;
      loop.record(dt * static_cast<Real>(tick), degrees, velocity.norm(), impulse[2] / dt,
                  impulse.head<2>().norm() / dt);
    }

    const Real sliding = gravity * (std::sin(angle) - friction * std::cos(angle));
    const Real coulomb = std::max(sliding, -speed_before);  // each stage lasts one second
    const Real measured = velocity.norm() - speed_before;
    loop.keep(1e-3_r - std::abs(measured - coulomb));
    loop.say("at ", console::Fixed{degrees, 0}, " degrees it ",
             velocity.norm() < 1e-4_r ? "sticks" : "slides", ": ", console::Fixed{measured, 3, 6},
             " m/s^2; Coulomb's law gives ", console::Fixed{coulomb, 3, 6});
  }
  return loop.finish(60000);
}
