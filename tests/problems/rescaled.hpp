// The rescaled tier: a problem of the families, on its box or a curved set, retyped in an
// engineer's units. Variables are in units from 1e-2 to 1e3 and the cost from 1e-6 to 1e6, and half
// of the problems are shifted by up to 10 units. It is judged in the clean units, where a point is
// right if its residual is under 30 default tolerances.
#pragma once

#include "problems/families.hpp"

namespace problems {

/// x = unit (y + shift), entry by entry, for the clean y, and the cost is `gain` times the clean
/// one.
template <int N>
struct Retyping {
  using Clean = minty::Vector<double, N>;

  /// Units from 1e-2 to 1e3 and a gain from 1e-6 to 1e6. Every other pair of seeds is shifted.
  explicit Retyping(int seed) {
    Random random(seed + 900001);
    for (int j = 0; j < N; ++j) unit[j] = std::pow(10, random.uniform(-2, 3));
    gain = std::pow(10, random.uniform(-6, 6));
    shift = (seed % 4 < 2 ? 0 : 10) * random.uniform_vector<N>(-1, 1);
  }

  template <class Scalar>
  minty::Vector<Scalar, N> point(const Clean& y) const {
    return unit.cwiseProduct(y + shift).template cast<Scalar>();
  }
  template <class Scalar>
  Clean clean(const minty::Vector<Scalar, N>& x) const {
    return x.template cast<double>().cwiseQuotient(unit) - shift;
  }
  template <class Scalar>
  minty::Vector<Scalar, N> force(const Clean& u) const {
    return (gain * u.cwiseQuotient(unit)).template cast<Scalar>();
  }
  template <class Scalar>
  minty::Matrix<Scalar, N> matrix(minty::Matrix<double, N> m) const {
    for (int j = 0; j < N; ++j) m.col(j) = force<double>(m.col(j)) / unit[j];
    return m.template cast<Scalar>();
  }
  template <class Scalar>
  minty::AffineOperator<Scalar, N> affine(const minty::AffineOperator<double, N>& op) const {
    return {matrix<Scalar>(op.M), force<Scalar>(op(-shift))};
  }
  template <class Scalar, int MaxRows>
  Polytope<Scalar, N, MaxRows> polytope(const Polytope<double, N, MaxRows>& given) const {
    Polytope<Scalar, N, MaxRows> result;
    result.lower = point<Scalar>(given.lower);
    result.upper = point<Scalar>(given.upper);
    for (int i = 0; i < given.rows; ++i) {
      const auto& row = given.row(i);
      result.add(row.a.cwiseQuotient(unit).template cast<Scalar>(),
                 static_cast<Scalar>(row.b + row.a.dot(shift)), row.equality);
    }
    return result;
  }

  Clean unit;
  Clean shift;
  double gain;
};

/// An Instance in those units. T is worked out in Scalar, as its user would.
template <class Scalar, int N>
struct Rescaled {
  using Vec = minty::Vector<Scalar, N>;

  Rescaled(Family family, int seed)
      : clean(family, seed),
        typing(seed),
        polytope(typing.template polytope<Scalar>(clean.polytope)),
        affine(typing.template affine<Scalar>(clean.affine)),
        start(typing.template point<Scalar>(clean.start)),
        rounded_(family, seed) {}

  Vec operator()(const Vec& x) const {
    return typing.template force<Scalar>(rounded_(inner(x)).template cast<double>());
  }
  minty::Matrix<Scalar, N> derivative(const Vec& x) const {
    return typing.template matrix<Scalar>(rounded_.derivative(inner(x)).template cast<double>());
  }

  /// Moves the answer by about a tenth of the box.
  void drift(int seed) {
    const minty::Vector<double, N> change = Random(seed).uniform_vector<N>(-0.1, 0.1);
    clean.c += change;
    clean.affine.q += change;
    rounded_.c += change.template cast<Scalar>();
    rounded_.affine.q += change.template cast<Scalar>();
  }

  Instance<double, N> clean;
  Retyping<N> typing;
  Polytope<Scalar, N, N / 2> polytope;
  minty::AffineOperator<Scalar, N> affine;
  Vec start;

 private:
  Vec inner(const Vec& x) const { return typing.clean(x).template cast<Scalar>(); }

  Instance<Scalar, N> rounded_;
};

}  // namespace problems
