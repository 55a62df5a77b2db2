// Four radio links that interfere. Each chooses its power to send the most data for a joule, a
// ratio, and tries harder as its queue grows. The operator of this game is not monotone.
#pragma once

#include <minty/game.hpp>
#include <minty/polyhedron.hpp>

template <class Real>
struct RadioLinks {
  using Vec = minty::Vector<Real, 4>;
  static constexpr Real power_budget = 3;  // W, for all links together
  static constexpr Real power_limit = 2;

  /// In nats a second and hertz.
  template <class Powers>
  auto rate(int i, const Powers& power) const {
    using std::log;
    const auto interference = Real{1} / 20 + (power.sum() - power[i]) / 8;
    return log(1 + gain[i] * power[i] / interference);
  }

  auto game() const {
    return minty::numbered_game([this](int i, const auto& power) {
      const auto sent = rate(i, power);
      return -sent / (power[i] + Real{1} / 4) - queue[i] * sent;  // the circuits take 1/4 W
    });
  }

  static minty::Polyhedron<Real, 4, 1> limits() {
    minty::Polyhedron<Real, 4, 1> set;
    set.set_bounds(Vec::Zero(), Vec::Constant(power_limit));
    set.add_inequality(Vec::Ones(), power_budget);
    return set;
  }

  Vec gain = Vec(4, 2, 3, 5);
  Vec queue = Vec::Zero();
};
