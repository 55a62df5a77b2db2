// The hard tier: instances of the affine, steep and minty families, each made difficult in one way.
// Those are N = 32 and 64, a condition of 1e6, T scaled by 1e3 or 1e-3, units 1e4 apart, a
// degenerate vertex, a singular Jacobian, an unbounded set, and a start 1e6 away.
#pragma once

#include "problems/families.hpp"

namespace problems {

enum class Hardship {
  none,
  ill_conditioned,
  scaled_up,
  scaled_down,
  mixed_units,
  degenerate,
  singular,
  unbounded,
  far_start
};

constexpr const char* name(Hardship hardship) {
  constexpr const char* names[] = {
      "plain",           "condition 1e6",     "T times 1e3",       "T times 1e-3",
      "units 1e4 apart", "degenerate vertex", "singular Jacobian", "unbounded set",
      "start 1e6 away"};
  return names[static_cast<int>(hardship)];
}

/// T(x) = gain * base(x / unit) / unit, entry by entry.
template <int N>
struct HardInstance {
  using Vec = minty::Vector<double, N>;

  HardInstance(Family family, Hardship hardship, int seed)
      : base(family, seed, hardship == Hardship::ill_conditioned ? 1e6 : 0) {
    Random random(seed + 500009);
    for (int i = 0; i < base.polytope.rows; ++i) {
      polytope.add(base.polytope.row(i).a, base.polytope.row(i).b);
    }
    polytope.box(-1, 1);
    start = base.start;
    if (hardship == Hardship::ill_conditioned && seed % 4 < 2) set_matrix(base.S);
    if (hardship == Hardship::scaled_up) gain_ = 1e3;
    if (hardship == Hardship::scaled_down) gain_ = 1e-3;
    if (hardship == Hardship::mixed_units) change_units(seed);
    if (hardship == Hardship::degenerate) meet_at_answer(random);
    if (hardship == Hardship::singular) lose_rank(random);
    if (hardship == Hardship::unbounded) remove_bounds(random);
    if (hardship == Hardship::far_start) {
      // sinh overflows out there, so the steep family keeps its box.
      if (family != Family::steep && seed % 4 < 2) remove_bounds(random);
      start = 1e6 * random.gaussian_vector<N>().normalized();
    }
    affine.M = gain_ * unit_.cwiseInverse().asDiagonal() * base.affine.M *
               unit_.cwiseInverse().asDiagonal();
    affine.q = gain_ * base.affine.q.cwiseQuotient(unit_);
  }

  Vec operator()(const Vec& x) const {
    if (is_affine(base.family)) return affine(x);
    const Vec y = x.cwiseQuotient(unit_);
    if (!flat_) return gain_ * (base(y) - shift_).cwiseQuotient(unit_);
    // Of low rank everywhere, and of rank 0 where the cubic has its root.
    const Vec e = base.S.lazyProduct(y - base.inside);
    return base.S.lazyProduct(Vec(e.array().cube()));
  }

  Instance<double, N> base;
  Polytope<double, N, 2 * N> polytope;
  minty::AffineOperator<double, N> affine;
  Vec start;

 private:
  void set_matrix(const minty::Matrix<double, N>& matrix) {
    base.affine = {matrix, -matrix.lazyProduct(base.c)};
  }

  void change_units(int seed) {
    const double smallest = seed % 3 == 0 ? 1 : (seed % 3 == 1 ? 1e-2 : 1e-4);
    for (int j = 0; j < N; ++j) unit_[j] = j % 2 == 0 ? smallest : 1e4 * smallest;
    polytope.lower = -unit_;
    polytope.upper = unit_;
    for (int i = 0; i < polytope.rows; ++i) polytope.row(i).a.array() /= unit_.array();
    start = start.cwiseProduct(unit_);
  }

  /// 2N rows and some bounds pass through the answer g, most with a zero multiplier.
  void meet_at_answer(Random& random) {
    polytope.rows = 0;
    for (int i = 0; i < 2 * N; ++i) {
      Vec a = random.gaussian_vector<N>();
      if (a.dot(base.g) < 0) a = -a;  // keeps 0 inside
      polytope.add(a, a.dot(base.g));
    }
    const Vec wanted = -polytope.row(0).a - polytope.row(1).a;
    shift_ = base(base.g) - wanted;
    base.affine.q -= shift_;
  }

  void lose_rank(Random& random) {
    base.S = random.symmetric<N>(10, N / 2);
    set_matrix(base.S);
    flat_ = base.family == Family::steep;
  }

  /// Only bounds that are not active at g go, so the minty family keeps its answer.
  void remove_bounds(Random& random) {
    for (int j = 0; j < N; ++j) {
      if (base.g[j] > -1 && random.below(4) > 0) polytope.lower[j] = -polytope.infinity;
      if (base.g[j] < 1 && random.below(4) > 0) polytope.upper[j] = polytope.infinity;
    }
  }

  Vec unit_ = Vec::Ones();
  Vec shift_ = Vec::Zero();
  double gain_ = 1;
  bool flat_ = false;
};

}  // namespace problems
