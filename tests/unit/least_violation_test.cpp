#include "minty/least_violation.hpp"

#include "problems/random.hpp"
#include "support/check.hpp"

TEST_CASE_TEMPLATE("rows that conflict share their gap, and the others hold", Scalar, PRECISIONS) {
  using Vec = minty::Vector<Scalar, 4>;
  using Rows = minty::Vector<Scalar, 12>;
  const auto tolerance = check::by_precision<Scalar>(1e-4, 1e-12);
  minty::Polyhedron<Scalar, 4, 12> set;
  set.set_bound(0, 0, 1);
  set.add_equality(Vec(1, 0, 0, 0), 2);      // against a bound
  set.add_inequality(Vec(0, 10, 0, 0), 0);   // x1 <= 0, in a unit of its own
  set.add_inequality(Vec(0, -1, 0, 0), -4);  // x1 >= 4
  set.add_inequality(Vec(0, 0, 1, 0), 1);    // in no conflict
  set.add_inequality(Vec(0, 0, 0, 0), -3);   // on its own
  const auto least = minty::least_violation(set, Vec(0, 0, 5, 7));
  CHECK(least.status == minty::Status::solved);
  CHECK((least.x - Vec(1, 2, 1, 7)).norm() <= tolerance);
  Rows expected = Rows::Zero();
  expected.template head<5>() << 1, 20, 2, 0, 3;
  CHECK((least.violations - expected).norm() <= 10 * tolerance);
  CHECK(least.conflicts == (expected.array() > 0).matrix());

  CHECK(minty::least_violation(set, Vec::Constant(check::nan<Scalar>)).status ==
        minty::Status::invalid_start);
  set.set_bound(1, 1, 0);
  CHECK(minty::least_violation(set, Vec::Zero()).status == minty::Status::crossed_bounds);
}

TEST_CASE_TEMPLATE("no point breaks random rows less", Scalar, PRECISIONS) {
  using Vec = minty::Vector<Scalar, 4>;
  const auto rounding = static_cast<reference::Real>(check::by_precision<Scalar>(1e-3, 1e-9));
  int empty = 0;
  for (int seed = 0; seed < 200; ++seed) {
    CAPTURE(seed);
    problems::Random random(seed);
    problems::Polytope<Scalar, 4, 12> polytope;
    if (seed % 2 == 0) polytope.box(-1, 1);
    for (int i = 0; i < 2 + seed % 11; ++i) {
      Vec a = random.gaussian_vector<4>().cast<Scalar>();
      if (seed % 3 == 0) a = a.array().round();  // parallel rows, ties and zeros
      polytope.add(a, static_cast<Scalar>(random.below(5) - 2), random.below(6) == 0);
    }
    const Vec wanted =
        (random.gaussian_vector<4>() * (seed % 5 == 0 ? 1000 : 1)).template cast<Scalar>();
    const auto least = minty::least_violation(polytope.set(), wanted);
    CHECK(least.status == minty::Status::solved);

    // The rows that are picked, each widened by a distance.
    const auto widened = [&](const auto& picks, reference::Real distance) {
      auto box = polytope;
      box.rows = 0;
      reference::Halfspaces halfspaces = reference::halfspaces(box);
      for (int i = 0; i < polytope.rows; ++i) {
        const auto& row = polytope.row(i);
        const reference::Vec a = reference::widen(row.a);
        const reference::Real give = distance * (a.norm() > 0 ? a.norm() : 1);
        if (picks(i)) reference::add(halfspaces, a, static_cast<reference::Real>(row.b) + give);
        if (picks(i))
          reference::add(halfspaces, -a, give - static_cast<reference::Real>(row.least()));
      }
      return halfspaces;
    };
    const auto named = [&](int i) { return least.conflicts[i]; };
    const reference::Vec x = reference::widen(least.x);
    const reference::Real scale = rounding * (1 + x.norm());
    CHECK(reference::violation(widened([&](int i) { return !named(i); }, 0), x) <= scale);
    if (!least.conflicts.any()) continue;
    ++empty;
    const reference::Real worst = reference::violation(widened(named, 0), x);
    CHECK(worst > 0);
    if (worst > scale && least.conflicts.count() <= 6)
      CHECK(!reference::project_by_enumeration(widened(named, worst - scale), x, 1e-13L));
  }
  CHECK(empty > 50);
}
