// Four inverters sell power through one feeder. Each weighs its income against wear, which grows
// with power and with its own temperature. When the feeder is full, its multiplier is the price of
// congestion. The tariff rises at 300 s, and a large load drops out at 600 s.
#include <minty/game.hpp>
#include <minty/solver.hpp>

#include "closed_loop.hpp"

namespace {

using Vec = minty::Vector<Real, 4>;

constexpr Real feeder_limit = 12;  // kW

minty::Solver<Real, 4, 1> solver;

}  // namespace

int main(int argc, char** argv) {
  const Vec rating(5, 8, 10, 6);  // kW
  Vec heat = Vec::Zero();         // temperature rise, as a share of that at rated power
  Real tariff = 12;               // cents a kWh

  const auto market = minty::numbered_game([&](int i, const auto& power) {
    using std::exp;
    const auto wear = (1 + heat[i]) * rating[i] * exp(2 * power[i] / rating[i]);
    return wear - (tariff - 0.1_r * power.sum()) * power[i];
  });
  minty::Polyhedron<Real, 4, 1> limits;
  limits.set_bounds(Vec::Zero(), rating);
  limits.add_inequality(Vec::Ones(), feeder_limit);

  ClosedLoop loop(argc, argv, "Inverters: four sellers share a feeder, and congestion gets a price",
                  "time,power0,power1,power2,power3,load,feeder,price");
  for (int tick = 0; tick < ClosedLoop::ticks; ++tick) {
    const auto time = static_cast<Real>(tick);
    if (tick == 300) tariff = 18;
    const Real load = 7 + 3 * std::sin(time / 40) - (tick >= 600 && tick < 800 ? 4.0_r : 0.0_r);

    Real price = 0;
    const auto result = loop.control([&] {
      limits.set_rhs(0, feeder_limit + load);  // what is used locally never reaches the feeder
      auto equilibrium = solver.solve_warm(market, limits);
      price = solver.multipliers(limits).rows[0];
      return equilibrium;
    });

    const Vec& power = result.x;
    heat += (power.cwiseQuotient(rating).cwiseAbs2() - heat) / 60;
    loop.keep(feeder_limit - (power.sum() - load));
    loop.keep(std::min(power.minCoeff(), (rating - power).minCoeff()));
    loop.record(time, power[0], power[1], power[2], power[3], load, power.sum() - load, price);
    if (tick == 299 || tick == 699) {
      loop.say("at ", tick + 1, " s the feeder carries ", console::Fixed{power.sum() - load, 1},
               " of 12 kW, and congestion costs ", console::Fixed{price, 2}, " cents a kWh");
    }
  }
  return loop.finish();
}
