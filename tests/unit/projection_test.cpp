#include "problems/random.hpp"
#include "support/check.hpp"

namespace {

using minty::Status;
using problems::Random;
using reference::Real;
using reference::widen;

enum class Rows { generic, nearly_parallel, repeated, opposite, one_vertex, with_equalities };
constexpr Rows all_kinds[] = {Rows::generic,  Rows::nearly_parallel, Rows::repeated,
                              Rows::opposite, Rows::one_vertex,      Rows::with_equalities};

/// A set that holds a known point. Entries are multiples of 1/64 where rows must meet exactly.
template <class Scalar, int N, int MaxRows>
problems::Polytope<Scalar, N, MaxRows> random_set(Random& random, Rows kind) {
  using Wide = minty::Vector<double, N>;
  const auto coarse = [](const Wide& v) -> Wide { return (64 * v).array().round() / 64; };
  const Wide inside = coarse(random.uniform_vector<N>(-1, 1));
  problems::Polytope<Scalar, N, MaxRows> polytope;
  for (int j = 0; j < N; ++j) {
    const int sides = random.below(8);
    if (sides % 2 == 0) polytope.lower[j] = static_cast<Scalar>(inside[j] - (sides > 0 ? 0.5 : 0));
    if (sides < 4) polytope.upper[j] = static_cast<Scalar>(inside[j] + (sides > 1 ? 0.5 : 0));
  }
  Wide a = Wide::Zero();
  for (int i = 0; i < MaxRows; ++i) {
    const Wide fresh = coarse(random.gaussian_vector<N>());
    double slack = random.below(16) / 32.0;
    if (kind == Rows::nearly_parallel && i % 4 != 0) {
      a += 1e-6 * a.norm() * random.gaussian_vector<N>().normalized();
    } else if (kind == Rows::repeated && i % 3 != 0) {
      a *= i % 3 == 1 ? 3 : 0;
    } else if (kind == Rows::opposite && i % 2 != 0) {
      a = -a;
    } else {
      a = fresh;
    }
    if (kind == Rows::nearly_parallel) slack = 1e-6 * a.norm() * random.uniform(0.5, 1.5);
    if (kind == Rows::one_vertex || (kind == Rows::opposite && i < 2)) slack = 0;
    const bool equality = kind == Rows::with_equalities && i % 2 == 0;
    polytope.add(a.template cast<Scalar>(),
                 static_cast<Scalar>(a.dot(inside) + (equality ? 0 : slack)), equality);
  }
  return polytope;
}

template <class Scalar, int N, int MaxRows>
void check_random_projections(int sets) {
  const auto margin = static_cast<Real>(check::by_precision<Scalar>(2e-5, 1e-12));
  const Real drift = 100 * margin;  // of a vertex whose rows cross at a shallow angle
  minty::Projector<Scalar, N, MaxRows> projector;  // one for all, so most calls start warm
  for (const Rows kind : all_kinds) {
    for (int seed = 0; seed < sets; ++seed) {
      CAPTURE(N);
      CAPTURE(kind);
      CAPTURE(seed);
      Random random(seed);
      const auto polytope = random_set<Scalar, N, MaxRows>(random, kind);
      const reference::Halfspaces halfspaces = reference::halfspaces(polytope);
      for (int trial = 0; trial < 3; ++trial) {
        const minty::Vector<Scalar, N> point =
            random.uniform_vector<N>(-3, 3).template cast<Scalar>();
        const auto nearest = projector.project(polytope.set(), point);
        REQUIRE(nearest.status == Status::solved);
        CAPTURE(reference::violation(halfspaces, widen(nearest.x)));
        CHECK(reference::contains(polytope, nearest.x));
        const reference::Vec x = widen(nearest.x);
        CHECK(reference::distance_to_normal_cone(halfspaces, x, widen(point) - x, margin) <=
              10 * margin);
        if constexpr (N <= 3) {
          const auto exact = reference::project_by_enumeration(halfspaces, widen(point), 1e-17L);
          REQUIRE(exact);
          // Rounding a row moves its crossing with a nearly parallel one a million times as far.
          if (kind != Rows::nearly_parallel) CHECK((x - *exact).norm() <= drift);
          CHECK((x - widen(point)).norm() <= (*exact - widen(point)).norm() + drift);
        }
      }
    }
  }
}

}  // namespace

TEST_CASE_TEMPLATE("projections are optimal and agree with enumeration", Scalar, PRECISIONS) {
  check_random_projections<Scalar, 1, 3>(50);
  check_random_projections<Scalar, 2, 6>(150);
  check_random_projections<Scalar, 3, 6>(100);
  check_random_projections<Scalar, 8, 20>(150);
}

TEST_CASE_TEMPLATE("emptiness agrees with enumeration", Scalar, PRECISIONS) {
  minty::Projector<Scalar, 3, 6> projector;
  int empty = 0;
  for (int seed = 0; seed < 400; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    problems::Polytope<Scalar, 3, 6> polytope;
    if (seed % 2 == 0) polytope.box(-1, 1);
    for (int i = 0; i < 6; ++i) {
      polytope.add(random.gaussian_vector<3>().cast<Scalar>(),
                   static_cast<Scalar>(random.uniform(-1, 1)), i == 0 && seed % 3 == 0);
    }
    const minty::Vector<Scalar, 3> point = random.gaussian_vector<3>().cast<Scalar>();
    const bool has_point =
        reference::project_by_enumeration(reference::halfspaces(polytope), widen(point), 1e-12L)
            .has_value();
    const auto nearest = projector.project(polytope.set(), point);
    CHECK(nearest.status == (has_point ? Status::solved : Status::empty_set));
    CHECK(nearest.x.allFinite());
    empty += has_point ? 0 : 1;
  }
  CHECK(empty > 100);
  CHECK(empty < 300);
}

TEST_CASE_TEMPLATE("opposite rows with a gap are empty, at any scale", Scalar, PRECISIONS) {
  minty::Projector<Scalar, 8, 20> projector;
  for (int seed = 0; seed < 200; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const minty::Vector<Scalar, 8> a = random.gaussian_vector<8>().cast<Scalar>();
    const auto scale = static_cast<Scalar>(std::pow(10, random.uniform(-6, 6)));
    minty::Polyhedron<Scalar, 8, 20> set;
    set.add_inequality(a, 1);
    set.add_inequality(-scale * a, -scale * check::by_precision<Scalar>(1.001, 1 + 1e-10));
    CHECK(projector.project(set, random.gaussian_vector<8>().cast<Scalar>()).status ==
          Status::empty_set);
  }
}

TEST_CASE_TEMPLATE("a box is clamped exactly, and bad input is named", Scalar, PRECISIONS) {
  using Vec = minty::Vector<Scalar, 2>;
  minty::Polyhedron<Scalar, 2, 6> set;
  minty::Projector<Scalar, 2, 6> projector;
  set.set_bounds(Vec(-check::infinity<Scalar>, 2), Vec(1, 2));
  CHECK(projector.project(set, Vec(-1e20F, 7)).x == Vec(-1e20F, 2));
  CHECK(projector.project(set, Vec(3, -7)).x == Vec(1, 2));

  const auto refused = projector.project(set, Vec(check::nan<Scalar>, 0));
  CHECK(refused.status == Status::invalid_start);
  CHECK(refused.x == Vec(0, 2));

  set.add_inequality(Vec(1, 1), 0);
  CHECK(projector.project(set, Vec(1e9, 1e9)).x.isApprox(Vec(-2, 2)));
  set.set_rhs(0, check::infinity<Scalar>);
  CHECK(projector.project(set, Vec(3, -7)).x == Vec(1, 2));
  set.add_inequality(Vec(0, 0), -1);
  CHECK(projector.project(set, Vec(0, 0)).status == Status::empty_set);
}

TEST_CASE_TEMPLATE("rows that meet at the origin, and nowhere else, are not empty", Scalar,
                   PRECISIONS) {
  using Vec = minty::Vector<Scalar, 8>;
  minty::Projector<Scalar, 8, 20> projector;
  for (int seed = 0; seed < 2000; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const auto small_integers = [&] {
      return Vec(random.uniform_vector<8>(-1.5, 1.5).array().round().template cast<Scalar>());
    };
    problems::Polytope<Scalar, 8, 20> polytope;
    polytope.box(0, 1);
    for (int i = 0; i < 6; ++i) polytope.add(small_integers(), 0, i == 0 && seed % 2 == 0);
    const Vec point = small_integers();
    const auto nearest = projector.project(polytope.set(), point);
    CHECK(nearest.status == Status::solved);
    const reference::Vec exact = reference::project(reference::halfspaces(polytope), widen(point));
    CHECK((widen(nearest.x) - exact).norm() <
          static_cast<Real>(check::by_precision<Scalar>(1e-4, 1e-12)));
  }
}
