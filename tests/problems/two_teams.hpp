// A game of two players of any size, in which every variable meets every other.
#pragma once

#include "minty/game.hpp"

namespace problems {

template <class Scalar, int Size>
struct TwoTeams {
  static constexpr int variables = 2 * Size;
  using Vec = minty::Vector<Scalar, variables>;

  static Scalar target(int j) { return static_cast<Scalar>(j % 7 - 3) / 4; }

  static Vec equilibrium() {
    Vec x;
    for (int j = 0; j < variables; ++j) x[j] = target(j);
    return x;
  }

  /// Convex in the player's own misses. The product of the two sums makes the game zero-sum in
  /// part.
  template <class Point>
  static auto cost(int player, const Point& x) {
    typename Point::Scalar own = 0;
    typename Point::Scalar sums[2] = {0, 0};
    for (int j = 0; j < variables; ++j) {
      const auto miss = x[j] - target(j);
      sums[j / Size] += miss;
      if (j / Size == player) own += miss * miss * (1 + miss * miss);
    }
    return own + sums[0] * sums[1] * (player == 0 ? Scalar{1} : Scalar{-1}) / Size;
  }

  static auto game() {
    return minty::game(minty::player<Size>([](const auto& x) { return cost(0, x); }),
                       minty::player<Size>([](const auto& x) { return cost(1, x); }));
  }
};

}  // namespace problems
