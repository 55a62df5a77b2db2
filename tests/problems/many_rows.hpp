// Seeded affine problems with any number of random rows, each 0.1 to 1 from a known point. M is
// symmetric or monotone, with a condition of 10 to 1,000, or of rank one, zero or Gaussian.
#pragma once

#include "minty/operators.hpp"
#include "problems/polytope.hpp"
#include "problems/random.hpp"

namespace problems {

enum class Matrices { symmetric, monotone, singular, zero, indefinite };

template <class Scalar, int N, int Rows>
struct ManyRows {
  using Vec = minty::Vector<Scalar, N>;

  /// With `mixed`, some rows have two sides, one is an equality, and the rows alone bound the set.
  ManyRows(Matrices matrices, int seed, bool mixed = false) {
    Random random(1000003 * static_cast<int>(matrices) + 7919 * N + 104729 * Rows + seed);
    minty::Matrix<double, N> m = random.symmetric<N>(std::pow(10, random.uniform(1, 3)));
    if (matrices == Matrices::monotone) m += random.skew<N>();
    if (matrices == Matrices::singular) {
      const auto direction = random.gaussian_vector<N>();
      m = direction.lazyProduct(direction.transpose());
    }
    if (matrices == Matrices::zero) m.setZero();
    for (int j = 0; matrices == Matrices::indefinite && j < N; ++j)
      m.col(j) = random.gaussian_vector<N>();
    minty::Vector<double, N> q = -m.lazyProduct(random.uniform_vector<N>(-1.5, 1.5));
    if (matrices >= Matrices::singular) q = random.gaussian_vector<N>();
    op = {m.template cast<Scalar>(), q.template cast<Scalar>()};

    if (!mixed) polytope.box(-1, 1);
    const auto centre = random.uniform_vector<N>(-0.5, 0.5);
    inside = centre.template cast<Scalar>();
    for (int i = 0; i < Rows; ++i) {
      const auto a = random.gaussian_vector<N>().normalized().eval();
      const auto side = [&](double sign) {
        return static_cast<Scalar>(a.dot(centre) + sign * random.uniform(0.1, 1));
      };
      const Scalar upper = side(1);
      if (mixed && i == Rows / 2) {
        polytope.add(a.template cast<Scalar>(), side(0), true);
      } else if (mixed && (i <= N || i % 3 == 0)) {
        polytope.add_range(a.template cast<Scalar>(), side(-1), upper);
      } else {
        polytope.add(a.template cast<Scalar>(), upper);
      }
    }
  }

  minty::AffineOperator<Scalar, N> op;
  Polytope<Scalar, N, Rows> polytope;
  Vec inside;
};

}  // namespace problems
