// The games A.1 to A.8 of Facchinei and Kanzow, "Penalty methods for the solution of generalized
// Nash equilibrium problems (with complete test problems)" (2009). Each is its players' costs and
// constraints, for any number type.
#pragma once

#include <algorithm>
#include <vector>

#include "minty/constraints.hpp"
#include "minty/game.hpp"

namespace problems {

/// Each game below derives from this, and has cost(player, x), op(), constraints() and
/// breach(player, x), which is the worst of the player's constraints.
struct GeneralisedGame {
  int number;
  std::vector<int> first;  // variable of each player, and of one past the last
  std::vector<double> lower;
  std::vector<double> upper;
  std::vector<double> starts;     // of every variable
  std::vector<double> published;  // to 3e-3, where the equilibrium is the only one
};

/// A.1 and A.2: ten users of a switch.
struct Switching : GeneralisedGame {
  static constexpr int variables = 10;

  explicit Switching(int its_number)
      : GeneralisedGame{its_number,
                        {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10},
                        std::vector(10, 0.01),
                        std::vector(10, 1e300),
                        {0.01, 0.1, 1},
                        {}} {
    lower[0] = 0.3;
    upper[0] = 0.5;
    if (number == 1) {
      published.assign(10, 0.0695);
      published[0] = 0.3;
    } else {
      upper[8] = 0.06;
      upper[9] = 0.05;
    }
  }

  template <class Point>
  typename Point::Scalar cost(int player, const Point& x) const {
    const typename Point::Scalar total = x.sum();
    const auto share = -x[player] / total * (1 - total);
    return number == 2 && player >= 1 && player <= 4 ? share * (1 - total) : share;
  }

  /// Only A.2 has a least total.
  template <class Point>
  typename Point::Scalar shortfall(const Point& x) const {
    return (number == 2 ? 99 : 0) - 100 * x.sum();
  }

  auto op() const {
    return minty::numbered_game([this](int player, const auto& x) { return cost(player, x); });
  }
  auto constraints() const {
    return minty::constraints(
        minty::inequality([](const auto& x) {
          return x.sum() - 1;
        }).owned_by(1, 2, 3, 4, 5, 6, 7, 8, 9),
        minty::inequality([this](const auto& x) { return shortfall(x); }).owned_by(4, 5));
  }
  double breach(int player, const minty::Vector<double, 10>& x) const {
    return std::max(player > 0 ? x.sum() - 1 : 0,
                    player == 4 || player == 5 ? shortfall(x) / 100 : 0);
  }
};

/// A.3 to A.6: three players with 3, 2 and 2 variables, whose costs are quadratic in their own.
struct ThreePlayers : GeneralisedGame {
  static constexpr int variables = 7;

  explicit ThreePlayers(int its_number)
      : GeneralisedGame{its_number,
                        {0, 3, 5, 7},
                        std::vector<double>(7, its_number == 3 ? -10 : (its_number == 5 ? 0 : 1)),
                        std::vector(7, 10.0),
                        {0, 1, 10},
                        {}} {
    if (number == 5) published = {0, 0.2028, 0, 0, 0.0726, 0.0253, 0};
  }

  template <class Point>
  typename Point::Scalar cost(int player, const Point& x) const {
    // For A.3 and A.4, A.5 and A.6: each variable's gradient, with its constant last.
    static constexpr signed char gradients[3][7][8] = {{{20, 5, 3, -6, 10, 11, 20, 1},
                                                        {5, 5, -5, 10, -4, -17, 9, -1},
                                                        {3, -5, 15, 15, 8, -22, 21, 1},
                                                        {20, 1, -3, 11, -1, 12, 1, 1},
                                                        {10, -4, 8, -1, 9, 16, 21, 0},
                                                        {10, -2, 22, 12, 16, 48, 39, -1},
                                                        {9, 19, 21, -4, 20, 39, 53, 2}},
                                                       {{20, 6, 0, -1, -2, -4, -3, 1},
                                                        {6, 6, -1, 0, -3, 0, -4, -1},
                                                        {0, -1, 8, 0, 1, 9, 6, 1},
                                                        {-1, 0, 0, 11, 1, -7, 4, 1},
                                                        {-2, -3, 1, 1, 7, 4, 11, 0},
                                                        {-4, 0, 9, -7, 4, 28, 14, -1},
                                                        {-3, -4, 6, 4, 11, 14, 29, 2}},
                                                       {{20, 5, 3, -2, 0, 1, 2, 1},
                                                        {5, 5, -5, 1, -4, -7, 9, -2},
                                                        {3, -5, 15, 3, 8, 22, 21, -3},
                                                        {-2, 1, -3, 11, -1, 12, -1, 1},
                                                        {0, -4, 8, -1, 9, 16, 21, 2},
                                                        {1, -7, 22, -12, 16, 48, 39, 1},
                                                        {2, -9, 21, 1, 21, 39, 53, -2}}};
    using Real = typename minty::detail::RealOf<typename Point::Scalar>::Type;
    const int begin = player == 0 ? 0 : 2 * player + 1;
    const int end = 2 * player + 3;
    typename Point::Scalar sum = 0;
    for (int i = begin; i < end; ++i) {
      const signed char* row = gradients[std::max(number - 4, 0)][i];
      sum += static_cast<Real>(row[7]) * x[i];
      for (int j = 0; j < 7; ++j)
        sum += static_cast<Real>(row[j]) / (j >= begin && j < end ? 2 : 1) * x[i] * x[j];
      // In A.4 and A.6, another player's variable stiffens some of them.
      constexpr int stiffener[] = {3, 4, -1, 5, -1, -1, 0};
      const int by = number % 2 == 0 ? stiffener[i] : -1;
      if (by >= 0) sum += x[by] * x[by] * x[i] * x[i] / 2;
    }
    return sum;
  }

  /// The last entry of each player is nonlinear, and only A.6 has it.
  template <class Point>
  minty::Vector<typename Point::Scalar, 3> limits(int player, const Point& x) const {
    minty::Vector<typename Point::Scalar, 3> g(-1, -1, -1);
    if (player == 0) {
      g[0] = x[0] + x[1] + x[2] - 20;
      g[1] = (10 * (x[0] + x[1] - x[2] - x[3] + x[6]) - (number == 6 ? 37 : 50)) / 10;
      if (number == 6) g[2] = x[0] * x[0] * x[0] * x[0] + x[5] * x[1] - x[3] - 2;
    } else if (player == 1) {
      g[0] = x[3] - x[4] - x[1] - x[2] + x[5] - 7;
      if (number == 6) g[2] = (4 * ((x[3] - 2) * (x[3] - 2) + x[4] * x[4] - x[0] * x[0]) - 3) / 4;
    } else {
      g[0] = x[6] - x[0] - x[2] + x[3] - 4;
      if (number == 6)
        g[2] = (4 * x[5] * x[5] - 2 * (x[6] - 2) * (x[6] - 2) - 2 * x[3] * x[5] - 3) / 2;
    }
    return g;
  }

  auto op() const {
    const auto of = [this](int player) {
      return [this, player](const auto& x) { return cost(player, x); };
    };
    return minty::game(minty::player<3>(of(0)), minty::player<2>(of(1)), minty::player<2>(of(2)));
  }
  auto constraints() const {
    const auto of = [this](int player) {
      return minty::inequality([this, player](const auto& x) { return limits(player, x); })
          .owned_by(player);
    };
    return minty::constraints(of(0), of(1), of(2));
  }
  double breach(int player, const minty::Vector<double, 7>& x) const {
    return limits(player, x).maxCoeff();
  }
};

/// A.7: four players with five variables each.
struct FourPlayers : GeneralisedGame {
  static constexpr int variables = 20;

  FourPlayers()
      : GeneralisedGame{
            7, {0, 5, 10, 15, 20}, std::vector(20, 1.0), std::vector(20, 5.0), {0, 1, 10}, {}} {}

  template <class Point>
  typename Point::Scalar cost(int player, const Point& x) const {
    // The lower triangle, row by row.
    static constexpr short form[] = {
        110, -3,  79,  22,  -9,  90,  -14, -21, 28,  106, -27, 18,  22,  11,  134, 1,   61,  -9,
        -33, 4,   119, 9,   0,   -21, -42, -4,  -14, 72,  19,  14,  -1,  14,  -29, 12,  -14, 92,
        -2,  58,  -5,  28,  39,  12,  6,   -10, 124, 23,  -11, 29,  -10, -62, -6,  -9,  5,   -39,
        130, -7,  4,   15,  3,   74,  -23, 12,  8,   -4,  -42, 138, -20, -16, -7,  6,   2,   -14,
        2,   0,   -16, -21, -4,  89,  -4,  20,  4,   13,  4,   16,  -24, -4,  24,  21,  -24, -11,
        107, 22,  -19, 30,  22,  -34, -4,  13,  23,  -18, 68,  -12, -14, 31,  116, -19, 13,  2,
        -8,  -1,  15,  29,  8,   26,  -24, -27, -16, -3,  -1,  98,  22,  -17, 9,   6,   13,  -2,
        17,  -50, 4,   -21, 24,  -32, -2,  5,   -4,  102, 3,   -1,  -1,  -3,  8,   8,   13,  -11,
        13,  -30, 21,  -7,  -22, -18, -2,  46,  110, 13,  24,  -19, 15,  18,  16,  -1,  48,  29,
        -54, 2,   -5,  17,  -16, 50,  -29, -16, 102, -12, 22,  -60, -3,  12,  9,   19,  -8,  43,
        -23, -10, 13,  4,   -43, 23,  -17, 24,  45,  119, 18,  5,   4,   0,   35,  -9,  21,  3,
        23,  9,   18,  -4,  22,  27,  8,   -1,  12,  14,  21,  59};
    using Real = typename minty::detail::RealOf<typename Point::Scalar>::Type;
    typename Point::Scalar sum = 0;
    for (int i = 5 * player; i < 5 * player + 5; ++i) {
      typename Point::Scalar pull = 0;
      for (int j = 0; j < 20; ++j) {
        const int row = std::max(i, j);
        const int entry = row * (row + 1) / 2 + std::min(i, j);
        pull += static_cast<Real>(form[entry]) / (j / 5 == player ? 2 : 1) * x[j];
      }
      sum += pull * x[i];
    }
    return sum;
  }

  template <class Point>
  static typename Point::Scalar breach(int player, const Point& x) {
    switch (player) {
      case 0:
        return x[0] + 2 * x[1] - x[2] + 3 * x[3] - 4 * x[4] - 2 + x[6] - 3 * x[7];
      case 1:
        return 3 * x[6] - x[5] - 2 * x[7] + x[8] + 3 * x[9] - 4 + x[10] - 3 * x[14] + 2 * x[17];
      case 2:
        return 3 * x[11] - 2 * x[10] + x[12] - x[13] - 2 * x[14] - 4 + x[0] - 4 * x[19];
      default:
        return 4 * x[15] - 2 * x[16] - 3 * x[17] - 6 * x[18] + 5 * x[19] - 3 + x[0] + x[1] - x[5] -
               x[6];
    }
  }

  auto op() const {
    return minty::numbered_game<5>([this](int player, const auto& x) { return cost(player, x); });
  }
  static auto constraints() {
    const auto of = [](int player) {
      return minty::inequality([player](const auto& x) { return breach(player, x); })
          .owned_by(player);
    };
    return minty::constraints(of(0), of(1), of(2), of(3));
  }
};

/// A.8. Its equilibria are (a, 1 - a, 3 a / 2) for a from 1/2 to 2/3, and in none of them do the
/// first two players pay the same price.
struct Chain : GeneralisedGame {
  static constexpr int variables = 3;

  Chain() : GeneralisedGame{8, {0, 1, 2, 3}, {0, 0, 0}, {1e300, 1e300, 2}, {0, 1, 10}, {}} {}

  template <class Point>
  static typename Point::Scalar cost(int player, const Point& x) {
    const typename Point::Scalar miss = player == 1 ? 2 * x[1] - 1 : 2 * x[2] - 3 * x[0];
    return player == 0 ? -x[0] : miss * miss / 4;
  }

  template <class Point>
  static minty::Vector<typename Point::Scalar, 2> limits(const Point& x) {
    return {x[0] + x[1] - 1, x[2] - x[0] - x[1]};
  }

  static auto op() {
    return minty::numbered_game([](int player, const auto& x) { return cost(player, x); });
  }
  static auto constraints() {
    return minty::inequality([](const auto& x) { return limits(x); }).owned_by(0, 1);
  }
  static double breach(int player, const minty::Vector<double, 3>& x) {
    return player < 2 ? limits(x).maxCoeff() : 0;
  }
};

}  // namespace problems
