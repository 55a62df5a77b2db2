// The seeded random families, described in docs/testing.md. Odd seeds have N / 2 rows.
#pragma once

#include "minty/operators.hpp"
#include "problems/polytope.hpp"
#include "problems/random.hpp"

namespace problems {

enum class Family { affine, steep, minty, indefinite };

constexpr const char* name(Family family) {
  constexpr const char* names[] = {"affine", "steep", "minty", "indefinite"};
  return names[static_cast<int>(family)];
}

constexpr bool is_affine(Family family) {
  return family == Family::affine || family == Family::indefinite;
}

template <class Scalar, int N>
struct Instance {
  using Vec = minty::Vector<Scalar, N>;
  using Mat = minty::Matrix<Scalar, N>;

  /// A condition of 0 takes the family's own.
  Instance(Family kind, int seed, double condition = 0) : family(kind) {
    Random random(1000003 * static_cast<int>(kind) + 7919 * N + seed);
    if (condition == 0) condition = kind == Family::minty ? 10 : std::pow(10, random.uniform(1, 3));
    S = random.symmetric<N>(condition).template cast<Scalar>();
    K = random.skew<N>().template cast<Scalar>();
    c = random.uniform_vector<N>(-1.5, 1.5).template cast<Scalar>();
    g = c.cwiseMax(-1).cwiseMin(1);
    w = (3 * random.gaussian_vector<N>().normalized()).template cast<Scalar>();
    v = (3 * random.gaussian_vector<N>().normalized()).template cast<Scalar>();
    start = random.uniform_vector<N>(-1, 1).template cast<Scalar>();

    affine.M = S + static_cast<Scalar>(seed % 4 < 2 ? 0.1 : 1) * K;
    affine.q = -affine.M.lazyProduct(c);
    if (kind == Family::indefinite) {
      for (int j = 0; j < N; ++j) affine.M.col(j) = gaussian(random);
      affine.q = gaussian(random);
    }

    polytope.box(-1, 1);
    inside = random.uniform_vector<N>(-0.5, 0.5).template cast<Scalar>();
    if (kind == Family::minty) inside = g;
    for (int i = 0; seed % 2 == 1 && i < N / 2; ++i) {
      const Vec a = gaussian(random);
      polytope.add(a, a.dot(inside) + static_cast<Scalar>(random.uniform(0.05, 0.5)));
    }
  }

  Vec operator()(const Vec& x) const {
    if (family == Family::steep) {
      Vec u = S.lazyProduct(x);
      for (int i = 0; i < N; ++i) u[i] += std::tanh(10 * (x[i] - c[i])) + std::sinh(x[i]);
      return u;
    }
    if (family == Family::minty) {
      const Vec e = x - g;
      return symmetric_gain(x) * S.lazyProduct(e) + skew_gain(x) * K.lazyProduct(e) + g - c;
    }
    return affine(x);
  }

  /// One tick of slow waves in the operator's data, the bounds and the right-hand sides.
  void drift(int tick) {
    Vec change;
    for (int j = 0; j < N; ++j) {
      const auto phase = static_cast<Scalar>(j);
      change[j] = std::cos(static_cast<Scalar>(tick) / (60 + 7 * phase) + phase) / 500;
    }
    c += change;
    affine.q += change;
    polytope.upper += change / 4;
    for (int i = 0; i < polytope.rows; ++i) polytope.row(i).b += change[i] / 4;
  }

  /// Not named `jacobian`, so that Solver only sees it through minty::with_jacobian.
  Mat derivative(const Vec& x) const {
    if (family == Family::steep) {
      Mat d = S;
      for (int i = 0; i < N; ++i) {
        const Scalar t = std::tanh(10 * (x[i] - c[i]));
        d(i, i) += 10 * (1 - t * t) + std::cosh(x[i]);
      }
      return d;
    }
    if (family == Family::minty) {
      const Vec e = x - g;
      const Vec along_w = std::cos(w.dot(x)) * S.lazyProduct(e);
      const Vec along_v = 2 * std::cos(v.dot(x)) * K.lazyProduct(e);
      return symmetric_gain(x) * S + skew_gain(x) * K + along_w.lazyProduct(w.transpose()) +
             along_v.lazyProduct(v.transpose());
    }
    return affine.M;
  }

  Family family;
  Mat S;
  Mat K;
  Vec c;
  Vec g;  // the minty family's answer
  Vec w;
  Vec v;
  Vec inside;  // strictly within the rows
  Vec start;
  minty::AffineOperator<Scalar, N> affine;
  Polytope<Scalar, N, N / 2> polytope;

 private:
  static Vec gaussian(Random& random) {
    return random.gaussian_vector<N>().template cast<Scalar>();
  }
  Scalar symmetric_gain(const Vec& x) const {
    return static_cast<Scalar>(1.1) + std::sin(w.dot(x));
  }
  Scalar skew_gain(const Vec& x) const { return 2 * std::sin(v.dot(x)); }
};

}  // namespace problems
