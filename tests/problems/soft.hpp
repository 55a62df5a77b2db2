// The random families with N / 2 rows that may give way, and the same problems with slack
// variables. The weights are near the prices: linear, quadratic, both, absolute values, rows that
// contradict each other, or a mixture with hard rows.
#pragma once

#include "problems/families.hpp"

namespace problems {

enum class Softening { linear, quadratic, both, kinks, conflicting, mixed };

constexpr const char* name(Softening softening) {
  constexpr const char* names[] = {"linear", "quadratic", "both", "kinks", "conflicting", "mixed"};
  return names[static_cast<int>(softening)];
}

template <class Scalar, int N>
struct SoftInstance {
  static constexpr int rows = N / 2;
  using Vec = minty::Vector<Scalar, N>;
  using Weights = minty::Vector<Scalar, rows>;
  using WithSlacks = minty::Vector<Scalar, N + rows>;

  /// The weights are near the rows' prices, so that about half of those that bind give way.
  SoftInstance(Family family, Softening softening, int seed) : base(family, 2 * seed + 1) {
    Random random(31 * seed + static_cast<int>(softening));
    for (int i = 0; i < rows; ++i) {
      const auto kind =
          softening == Softening::mixed ? static_cast<Softening>(random.below(6)) : softening;
      const auto draw = [&] { return static_cast<Scalar>(std::pow(10, random.uniform(-2, 0))); };
      linear[i] = kind == Softening::quadratic ? 0 : draw();
      quadratic[i] = kind == Softening::linear || kind == Softening::kinks ? 0 : 10 * draw();
      auto& row = base.polytope.row(i);
      const Scalar level = row.a.dot(base.inside);
      if (kind == Softening::kinks) {
        if (i % 2 == 0) row.a = Vec::Unit(2 * i);
        row.b = i % 2 == 0 ? 0 : level;
        row.equality = true;
      } else if (kind == Softening::conflicting) {
        row.b = level + static_cast<Scalar>(random.uniform(-1, 1) * N);
        row.equality = i % 2 == 0;
      } else if (i % 2 == 1) {
        row.floor = 2 * level - row.b;
      }
      if (kind == Softening::mixed) linear[i] = base.polytope.infinity;
    }
  }

  template <class Set>
  void fill(Set& set) const {
    set.clear();
    set.set_bounds(base.polytope.lower, base.polytope.upper);
    base.polytope.add_rows_to(set);
    for (int i = 0; i < rows; ++i) set.soften(i, linear[i], quadratic[i]);
  }

  bool is_soft(int i) const { return linear[i] < base.polytope.infinity; }

  /// Each row's slack is at least its breach on either side.
  Polytope<Scalar, N + rows, 2 * rows> slack_polytope() const {
    Polytope<Scalar, N + rows, 2 * rows> lifted;
    lifted.lower << base.polytope.lower, Weights::Zero();
    lifted.upper.template head<N>() = base.polytope.upper;
    for (int i = 0; i < rows; ++i) {
      const auto& row = base.polytope.row(i);
      if (!is_soft(i)) lifted.upper[N + i] = 0;
      WithSlacks a;
      a << row.a, -Weights::Unit(i);
      lifted.add(a, row.b);
      a.template head<N>() = -row.a;
      lifted.add(a, -row.least());
    }
    return lifted;
  }

  WithSlacks slack_operator(const WithSlacks& point) const {
    WithSlacks u;
    u.template head<N>() = base(point.template head<N>());
    for (int i = 0; i < rows; ++i)
      u[N + i] = is_soft(i) ? linear[i] + quadratic[i] * point[N + i] : 0;
    return u;
  }

  WithSlacks with_slacks(const Vec& x) const {
    WithSlacks point;
    point << x, Weights::Zero();
    for (int i = 0; i < rows; ++i) {
      const auto& row = base.polytope.row(i);
      const Scalar value = row.a.dot(x);
      if (is_soft(i)) point[N + i] = std::max({Scalar{0}, value - row.b, row.least() - value});
    }
    return point;
  }

  Instance<Scalar, N> base;
  Weights linear;
  Weights quadratic;
};

}  // namespace problems
