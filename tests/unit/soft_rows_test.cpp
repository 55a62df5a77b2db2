#include "minty/constrained_solver.hpp"
#include "minty/soft_polyhedron.hpp"
#include "problems/soft.hpp"
#include "support/check.hpp"
#include "support/qp_reference.hpp"

namespace {

using check::by_precision;
using minty::Status;
using problems::Family;
using problems::Softening;

/// One set and solver for all tests of a precision. Small problems fix their spare variables.
template <class Scalar>
struct Soft {
  using Set = minty::SoftPolyhedron<Scalar, 8, 4>;
  using Vec = minty::Vector<Scalar, 8>;
  using Affine = minty::AffineOperator<Scalar, 8>;
  static constexpr Scalar infinity = check::infinity<Scalar>;

  static Vec vec(Scalar a, Scalar b = 0, Scalar c = 0) {
    Vec v = Vec::Zero();
    v.template head<3>() << a, b, c;
    return v;
  }

  /// T = stiffness (x - wanted)
  static Affine pull(const Vec& wanted, Scalar stiffness = 1) {
    return {stiffness * minty::Matrix<Scalar, 8>::Identity(), -stiffness * wanted};
  }

  static bool near(Scalar a, Scalar b) {
    return std::abs(a - b) <= by_precision<Scalar>(2e-5, 1e-12) * (1 + std::abs(b));
  }

  static inline minty::SolverFor<Set> solver;
};

template <class Scalar, class Solver, class Set>
minty::Result<Scalar, 8> solve_instance(Solver& solver, const problems::Instance<Scalar, 8>& p,
                                        const Set& set) {
  return is_affine(p.family) ? solver.solve(p.affine, set, p.start) : solver.solve(p, set, p.start);
}

/// The residual of the problem with slack variables, which shares no code with the library.
template <class Scalar, int N>
double slack_residual(const problems::SoftInstance<Scalar, N>& p,
                      const minty::Vector<Scalar, N>& x) {
  return reference::residual([&p](const auto& point) { return p.slack_operator(point); },
                             p.slack_polytope(), p.with_slacks(x));
}

/// A quadratic weight of 10 on a row of length 4 magnifies the residual by up to 40.
template <class Scalar>
constexpr double slack_tolerance = 40 * double{minty::Options<Scalar>{}.tolerance};

}  // namespace

TEST_CASE_TEMPLATE("a soft row gives way, and says by how much and at what price", Scalar,
                   PRECISIONS) {
  using S = Soft<Scalar>;
  typename S::Set set;
  set.set_bounds(0, 1);
  CHECK(set.add_soft_equality(S::vec(2), 4, 3, 5));
  CHECK(set.add_soft_inequality(S::vec(0, 1), 0, Scalar{1} / 4));
  CHECK(set.add_soft_range(S::vec(0, 0, 1), Scalar{1} / 2, 7, 0, 1));
  const auto op = S::pull(S::vec(0, 1));
  const auto result = S::solver.solve(op, set, S::vec(0));
  CHECK(result.status == Status::solved);
  CHECK(result.evaluations == 1);
  CHECK(result.x[0] == 1);
  const auto violations = set.violations(result.x);
  const auto prices = S::solver.multipliers(set);
  const Scalar expected[4][2] = {{2, -13}, {0.75F, 0.25F}, {0.25F, -0.25F}, {0, 0}};
  for (int i = 0; i < 4; ++i) {
    CHECK(S::near(violations[i], expected[i][0]));
    CHECK(S::near(prices.rows[i], expected[i][1]));
  }
  CHECK(S::near(prices.bounds[0], 25));

  // Sides move, and a row can become hard again.
  CHECK(set.set_rhs(0, 1));
  CHECK(S::solver.solve_warm(op, set).x[0] == Scalar{1} / 2);
  CHECK(set.set_range(0, 4, 5));
  CHECK(set.soften(0, S::infinity));
  CHECK(S::solver.solve_warm(op, set).status == Status::empty_set);
}

TEST_CASE_TEMPLATE("Solver lands on a kink exactly, and returns the element that certifies it",
                   Scalar, PRECISIONS) {
  using S = Soft<Scalar>;
  using Vec = typename S::Vec;
  typename S::Set set;
  set.add_absolute(S::vec(1), 0, 1);
  set.add_absolute(S::vec(0, 1), 0, 1);
  set.add_hinge(S::vec(0, 0, -3), -6, 5);
  const Vec wanted = S::vec(Scalar{3} / 10, 2);
  const auto check_kinks = [&](const auto& op, int most_evaluations) {
    const auto result = S::solver.solve(op, set, S::vec(1, Scalar{17} / 10));
    CHECK(result.status == Status::solved);
    CHECK(result.evaluations <= most_evaluations);
    CHECK(result.x[0] == 0);
    CHECK(S::near(result.x[1], 1));
    CHECK(S::near(result.x[2], 2));
    CHECK(result.u.norm() <= minty::Options<Scalar>{}.tolerance);
    CHECK(S::near(S::solver.multipliers(set).rows[0], wanted[0]));
  };
  check_kinks(S::pull(wanted), 1);
  check_kinks([&](const Vec& x) -> Vec { return x - wanted; }, 12);
  check_kinks(minty::minimise([&](const auto& x) { return (x - wanted).squaredNorm() / 2; }), 3);
}

TEST_CASE_TEMPLATE("soft rows agree with slack variables, cold and on every tick", Scalar,
                   PRECISIONS) {
  using S = Soft<Scalar>;
  for (const Family family : {Family::affine, Family::steep, Family::minty, Family::indefinite}) {
    for (int seed = 0; seed < 120; ++seed) {
      CAPTURE(static_cast<int>(family));
      CAPTURE(seed);
      problems::SoftInstance<Scalar, 8> p(family, static_cast<Softening>(seed % 6), seed);
      typename S::Set set;
      p.fill(set);
      auto result = solve_instance(S::solver, p.base, set);
      for (int tick = 0; tick < 3; ++tick) {
        CHECK(result.status == Status::solved);
        CHECK(slack_residual(p, result.x) <= slack_tolerance<Scalar>);
        p.base.drift(tick);
        p.linear[tick] *= 2;
        p.quadratic[tick + 1] = tick == 0 ? 0 : 1;
        p.fill(set);
        result = is_affine(family) ? S::solver.solve_warm(p.base.affine, set)
                                   : S::solver.solve_warm(p.base, set);
      }
    }
  }
}

TEST_CASE_TEMPLATE("a linear weight above the price gives the hard answer", Scalar, PRECISIONS) {
  using S = Soft<Scalar>;
  static minty::Solver<Scalar, 8, 4> hard_solver;
  int binding = 0;
  for (int seed = 0; seed < 100; ++seed) {
    CAPTURE(seed);
    problems::SoftInstance<Scalar, 8> p(Family::affine, Softening::both, seed);
    const auto hard_set = p.base.polytope.set();
    const auto hard = solve_instance(hard_solver, p.base, hard_set);
    const auto prices = hard_solver.multipliers(hard_set).rows.cwiseAbs().eval();
    binding += static_cast<int>((prices.array() > 0).count());
    p.linear =
        seed % 2 == 0 ? (prices * (Scalar{101} / 100)).eval() : prices.Constant(Scalar{1e9}).eval();
    typename S::Set set;
    p.fill(set);
    const auto soft = solve_instance(S::solver, p.base, set);
    CHECK(soft.status == Status::solved);
    CHECK((soft.x - hard.x).norm() <= by_precision<Scalar>(1e-4, 1e-12));
    CHECK(set.violations(soft.x).norm() <= by_precision<Scalar>(1e-6, 0));
  }
  CHECK(binding > 100);
}

TEST_CASE_TEMPLATE("weights may dwarf T, or stand in for it", Scalar, PRECISIONS) {
  // Control allocation beyond the actuators' reach: three demands, on actuators of which one has an
  // L1 effort. Scaling T and every weight alike, or the demands' weights far enough, changes
  // nothing.
  using S = Soft<Scalar>;
  using Exact = Soft<double>;
  struct Weights {
    double effort, absolute, linear, quadratic;
  };
  for (const Weights w : {Weights{1, 0, 0, 1e6}, Weights{1e-6, 0, 0, 1}, Weights{1, 1, 1e5, 0},
                          Weights{0, 1e-8, 1e-6, 0}, Weights{0, 1, 0, 1e4}}) {
    for (int seed = 0; seed < 40; ++seed) {
      CAPTURE(w.effort + w.linear);
      CAPTURE(seed);
      problems::Random random(seed);
      typename S::Set set;
      problems::SoftInstance<double, 8> p(Family::affine, Softening::linear, 0);
      p.base.affine = Exact::pull(Exact::vec(0), w.effort);
      for (int i = 0; i < 4; ++i) {
        const minty::Vector<float, 8> a = random.gaussian_vector<8>().cast<float>();
        const auto demand = static_cast<float>(random.uniform(-8, 8));
        p.base.polytope.row(i) = {i < 3 ? a.cast<double>() : Exact::vec(1),
                                  i < 3 ? double{demand} : 0, true};
        p.linear[i] = i < 3 ? w.linear : w.absolute;
        p.quadratic[i] = i < 3 ? w.quadratic : 0;
        const auto& row = p.base.polytope.row(i);
        set.add_soft_equality(row.a.cast<Scalar>(), static_cast<Scalar>(row.b),
                              static_cast<Scalar>(p.linear[i]),
                              static_cast<Scalar>(p.quadratic[i]));
      }
      set.set_bounds(-1, 1);
      const auto result = S::solver.solve(S::pull(S::vec(0), static_cast<Scalar>(w.effort)), set,
                                          S::vec(0), check::relative<Scalar>());
      CHECK(result.status == Status::solved);

      // No point nearby, or anywhere, costs much less.
      const auto cost = [&](const Exact::Vec& x) {
        const auto slacks = p.with_slacks(x).template tail<4>().eval();
        return w.effort * x.squaredNorm() / 2 +
               slacks.dot(p.linear + p.quadratic.cwiseProduct(slacks) / 2);
      };
      const Exact::Vec x = result.x.template cast<double>();
      const double rounding =
          double{by_precision<Scalar>(1e-5, 1e-12)} * (cost(x) + w.linear + w.absolute);
      double least = cost(x);
      for (int trial = 0; trial < 200; ++trial) {
        const double reach = std::pow(10, random.uniform(-3, 0));
        Exact::Vec moved = x;
        for (int k = 0; k < 2; ++k) moved[random.below(8)] += reach * random.gaussian();
        least = std::min(least, cost(moved.cwiseMax(-1).cwiseMin(1)));
      }
      CHECK(cost(x) - least <= rounding);
    }
  }
}

TEST_CASE_TEMPLATE("stiff rows that conflict leave the free variables to T", Scalar, PRECISIONS) {
  using S = Soft<Scalar>;
  using Vec = typename S::Vec;
  const auto expect = [](const problems::Allocation<Scalar, 8, 4>& p, const Vec& answer) {
    typename S::Set set;
    p.fill(set);
    for (const auto& result : {S::solver.solve(S::pull(Vec::Zero()), set, Vec::Zero()),
                               S::solver.solve([](const Vec& x) { return x; }, set, Vec::Zero())}) {
      CHECK(result.status == Status::solved);
      CHECK(result.iterations <= 10);
      CHECK((result.x - answer).norm() < Scalar{2} / 10000);
    }
  };
  for (const double weight : {1e4, 1e5, 1e6})
    expect(problems::parallel_demands<Scalar, 8, 4>(weight), S::vec(1336, -1336) / 10000);
  Vec trimmed = S::vec(2, 540, -543) / 10000;
  trimmed[3] = Scalar{-2} / 5;
  expect(problems::admire<Scalar, 8, 4>(), trimmed);
}

TEST_CASE("a game that only rotates is solved beside stiff rows that conflict, in float") {
  using S = Soft<float>;
  for (int seed = 0; seed < 200; ++seed) {
    CAPTURE(seed);
    problems::Random random(seed);
    const S::Affine op{random.skew<8>().cast<float>(), random.gaussian_vector<8>().cast<float>()};
    problems::Allocation<float, 8, 4> p;
    p.weight = seed % 2 == 0 ? 1e6F : 1e8F;
    p.polytope.box(-1, 1);
    for (int i = 0; i < 4; ++i) {
      const S::Vec effects = random.gaussian_vector<8>().cast<float>();
      p.polytope.add(effects, static_cast<float>(random.uniform(-6, 6)), true);
    }
    S::Set set;
    p.fill(set);
    const auto result = S::solver.solve(op, set, S::Vec::Zero());
    CHECK(result.status == Status::solved);
    p.preferred = result.x - op(result.x);
    CHECK((reference::minimum(p) - reference::widen(result.x)).norm() < 1.1e-4L);
  }
}

TEST_CASE("allocations in float are solved at weight 1e6, and far beyond it Solver soon stops") {
  using S = Soft<float>;
  int stalls = 0;
  for (const float weight : {1e6F, 1e11F}) {
    for (int seed = 0; seed < 40; ++seed) {
      CAPTURE(weight);
      CAPTURE(seed);
      problems::Flight<float> p(problems::vehicles[seed % 4], seed);
      p.weight = weight;
      S::Set set;
      p.fill(set);
      // Half of them are games, whose answer is the allocation nearest to x - T(x).
      S::Affine op{p.effort.asDiagonal(), S::Vec::Zero()};
      if (seed % 8 >= 4) op.M += problems::Random(seed).skew<8>().cast<float>() / 2;
      p.effort.setOnes();
      for (int tick = 0; tick < 100; tick += 5) {
        p.update(set);
        const auto result = S::solver.solve_warm(op, set);
        p.preferred = result.x - op(result.x);
        const auto residual = (reference::minimum(p) - reference::widen(result.x)).norm();
        const bool solved = result.status == Status::solved;
        CHECK((solved ? residual < 1.1e-4L : weight > 1e6F && result.status == Status::stalled));
        CHECK(result.iterations <= 200);
        stalls += solved ? 0 : 1;
        p.advance(tick + 5, result.x);
      }
    }
  }
  CHECK(stalls > 0);
}

TEST_CASE("soft rows among many join only as they are broken") {
  // A median and a fence of hard rows: 9 absolute values, and 31 rows of which one binds.
  using Set = minty::SoftPolyhedron<float, 2, 40, 9>;
  using Vec = minty::Vector<float, 2>;
  static minty::SolverFor<Set> solver;
  Set set;
  for (int i = 0; i < 31; ++i) set.add_inequality(Vec(0, 1), static_cast<float>((7 * i) % 31 + 1));
  for (int i = 0; i < 9; ++i) set.add_absolute(Vec(1, 0), static_cast<float>(i * i), 1);
  const minty::AffineOperator<float, 2> op{minty::Matrix<float, 2>::Zero(), Vec(0, -1)};
  for (const Vec& start : {Vec(-5, 0), Vec(100, -3)}) {
    const auto result = solver.solve(op, set, start);
    CHECK(result.status == Status::solved);
    CHECK(result.x == Vec(16, 1));
  }
  CHECK(!set.soften(0, 1));
  CHECK(solver.solve(op, set, Vec(0, 0)).status == Status::over_capacity);
}

TEST_CASE_TEMPLATE("a cost with kinks goes downhill, off a saddle on a kink", Scalar, PRECISIONS) {
  using S = Soft<Scalar>;
  typename S::Set set;
  set.set_bounds(-2, 2);
  set.add_absolute(S::vec(0, 1), 0, 1);
  set.add_soft_equality(S::vec(1), 5, Scalar{1} / 8);
  // At 0 every force is balanced. The kink holds x1, though its cost bends down; nothing holds x0.
  const auto op =
      minty::minimise([](const auto& x) { return x[0] / 8 - x[0] * x[0] - x[1] * x[1] / 8; });
  const auto result = S::solver.solve(op, set, S::vec(0));
  CHECK(result.status == Status::solved);
  CHECK(std::abs(result.x[0]) == 2);
  CHECK(result.x[1] == 0);
}

TEST_CASE_TEMPLATE("cut steps close in on a kink where Newton's method has no model", Scalar,
                   PRECISIONS) {
  using S = Soft<Scalar>;
  using Vec = typename S::Vec;
  for (int seed = 0; seed < 10; ++seed) {
    CAPTURE(seed);
    const problems::SoftInstance<Scalar, 8> p(Family::steep, Softening::kinks, seed);
    typename S::Set set;
    p.fill(set);
    const auto misleading = minty::with_jacobian(
        [&p](const Vec& x) { return p.base(x); },
        [](const Vec&) { return (-minty::Matrix<Scalar, 8>::Identity()).eval(); });
    int cuts = 0;
    // A warm start skips the first-order steps.
    S::solver.solve(misleading, set, p.base.start, {1, 0});
    const auto result = S::solver.solve_warm(
        misleading, set, {}, [&cuts](const auto& iterate) { cuts += iterate.has_cut ? 1 : 0; });
    CHECK(cuts > 0);
    CHECK(result.status == Status::solved);
    CHECK(slack_residual(p, result.x) <= slack_tolerance<Scalar>);
  }
}

TEST_CASE_TEMPLATE("a solve with soft rows can be stopped and resumed", Scalar, PRECISIONS) {
  using S = Soft<Scalar>;
  minty::Options<Scalar> options;
  options.stop = [](void*) { return true; };
  for (int seed = 0; seed < 60; ++seed) {
    CAPTURE(seed);
    const problems::SoftInstance<Scalar, 8> p(seed % 2 == 0 ? Family::affine : Family::indefinite,
                                              static_cast<Softening>(seed / 2 % 6), seed);
    typename S::Set set;
    p.fill(set);
    auto result = S::solver.solve(p.base.affine, set, p.base.start, options);
    CHECK(result.status == Status::stopped);
    for (int calls = 0; calls < 2000 && result.status == Status::stopped; ++calls) {
      result = seed % 4 == 0 && calls == 5 ? S::solver.solve_warm(p.base.affine, set)
                                           : S::solver.resume(p.base.affine, set, options);
    }
    CHECK(result.status == Status::solved);
    CHECK(slack_residual(p, result.x) <= slack_tolerance<Scalar>);
  }
}

TEST_CASE_TEMPLATE("a bad weight is refused", Scalar, PRECISIONS) {
  using S = Soft<Scalar>;
  constexpr Scalar nan = check::nan<Scalar>;
  const Scalar weights[][2] = {{-1, 0},  {0, -1},          {nan, 0},
                               {1, nan}, {1, S::infinity}, {-S::infinity, 0}};
  typename S::Set set;
  for (const auto& bad : weights) {
    set.clear();
    CHECK(!set.add_soft_inequality(S::vec(1), 0, bad[0], bad[1]));
    CHECK(S::solver.solve(S::pull(S::vec(1)), set, S::vec(0)).status == Status::invalid_set);
  }
  set.clear();
  CHECK(!set.soften(0, 1));
  set.clear();
  CHECK(!set.add_hinge(S::vec(nan), 0, 1));
  CHECK(!set.set_rhs(0, 1));
  set.clear();
  CHECK(set.add_hinge(S::vec(1), 0, Scalar{1} / 2));
  CHECK(S::near(S::solver.solve_warm(S::pull(S::vec(1)), set).x[0], Scalar{1} / 2));
}

TEST_CASE_TEMPLATE("soft rows and nonlinear constraints go together", Scalar, PRECISIONS) {
  using Set = minty::SoftPolyhedron<Scalar, 2, 4>;
  using Vec = minty::Vector<Scalar, 2>;
  static minty::ConstrainedSolverFor<Set, 6> solver;
  Set set;
  set.add_absolute(Vec(0, 2), 0, 1);
  set.add_soft_equality(Vec(1, 0), 3, 1, 1);
  const auto op = minty::minimise([](const auto& x) { return x[1]; });
  const auto disc = [](Scalar area) {
    return minty::inequality([area](const auto& x) { return x.squaredNorm() - area; });
  };
  const auto result = solver.solve(op, disc(1), set, Vec(0, 1));
  CHECK(result.status == Status::solved);
  CHECK(std::abs(result.x[0] - 1) <= minty::Options<Scalar>{}.tolerance);
  CHECK(result.x[1] == 0);
  CHECK(std::abs(solver.prices()[0] - Scalar{3} / 2) < Scalar{1} / 1000);
  const auto prices = solver.multipliers(set).rows;
  CHECK((prices.template head<2>() - Vec(Scalar{-1} / 2, -3)).norm() < Scalar{1} / 1000);
  CHECK(solver.solve(op, disc(-1), set, Vec(0, 1)).status == Status::constraint_not_met);
}
