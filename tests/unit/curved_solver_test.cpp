#include <algorithm>
#include <vector>

#include "problems/contacts.hpp"
#include "problems/curved.hpp"
#include "problems/rescaled.hpp"
#include "support/check.hpp"

namespace {

using minty::Status;
using problems::Curve;
using problems::Family;

int median(std::vector<int> counts) {
  std::sort(counts.begin(), counts.end());
  return counts[counts.size() / 2];
}

struct Tally {
  int solved = 0;
  std::vector<int> evaluations;
  std::vector<int> on_box;
};

template <class Scalar, int N>
void attempt(Family family, bool exact, Curve curve, Tally& tally) {
  using Problem = problems::CurvedInstance<Scalar, N>;
  static minty::SolverFor<typename Problem::Set> solver;
  static minty::Solver<Scalar, N, N / 2> box_solver;
  const auto tolerance = static_cast<double>(minty::Options<Scalar>{}.tolerance);
  for (int seed = 0; seed < 25; ++seed) {
    INFO("N = ", N, ", seed ", seed);
    const Problem problem(family, curve, seed);
    const auto watched = [&](const typename Problem::Vec& x) {
      CHECK(problem.violation(x) <
            (sizeof(Scalar) == 4 ? 2e-6 : 1e-13) * (1 + static_cast<double>(x.norm())));
      return problem(x);
    };
    const auto result = exact ? solver.solve(problem.affine, problem.set(), problem.start)
                              : solver.solve(watched, problem.set(), problem.start);
    if (result.status == Status::solved) {
      CHECK(problem.residual(result.x) <= 1.001 * tolerance);
      ++tally.solved;
    }
    tally.evaluations.push_back(result.evaluations);
    const problems::Instance<Scalar, N> box(family, seed);
    tally.on_box.push_back((exact ? box_solver.solve(box.affine, box.polytope.set(), box.start)
                                  : box_solver.solve(box, box.polytope.set(), box.start))
                               .evaluations);
  }
}

template <class Scalar>
minty::Vector<Scalar, 3> fukushima(const minty::Vector<Scalar, 3>& x) {
  return {2 * x[0] + x[0] * x[0] * x[0] / 5 - x[1] / 2 + x[2] / 10 - 4,
          x[1] - x[0] / 2 + x[1] * x[1] * x[1] / 10 + Scalar{1} / 2,
          x[0] / 2 - x[1] / 5 + 2 * x[2] - Scalar{1} / 2};
}

}  // namespace

TEST_CASE_TEMPLATE("Solver solves the families on curved sets", Scalar, PRECISIONS) {
  const std::pair<Family, bool> kinds[] = {{Family::affine, true},
                                           {Family::affine, false},
                                           {Family::steep, false},
                                           {Family::minty, false}};
  for (const Curve curve : {Curve::ball, Curve::cut_ball, Curve::cones}) {
    for (const auto& kind : kinds) {
      INFO(std::string(name(kind.first)), " on ", std::string(name(curve)));
      Tally tally;
      attempt<Scalar, 2>(kind.first, kind.second, curve, tally);
      attempt<Scalar, 4>(kind.first, kind.second, curve, tally);
      attempt<Scalar, 8>(kind.first, kind.second, curve, tally);
      attempt<Scalar, 16>(kind.first, kind.second, curve, tally);
      CHECK(tally.solved >= 99);
      CHECK(median(tally.evaluations) <= 2 * median(tally.on_box));
    }
  }
}

TEST_CASE_TEMPLATE("Fukushima's problem, by both methods", Scalar, PRECISIONS) {
  using Vec = minty::Vector<Scalar, 3>;
  using Set = minty::ConvexSet<Scalar, 3>;
  Set set;
  set.add_ellipsoid(Vec::Zero(), Vec(1, Scalar{2} / 5, Scalar{3} / 5).asDiagonal());
  minty::SolverFor<Set> solver;
  minty::AlgorithmFFor<Set> algorithm_f;
  problems::Random random(4);
  for (int trial = 0; trial < 20; ++trial) {
    const Vec start = random.uniform_vector<3>(-2, 2).cast<Scalar>();
    for (const auto& result : {solver.solve(fukushima<Scalar>, set, start),
                               algorithm_f.solve(fukushima<Scalar>, set, start)}) {
      CHECK(result.status == Status::solved);
      CHECK((result.x - Vec(1, 0, 0)).norm() < 4 * minty::Options<Scalar>{}.tolerance);
    }
  }
}

TEST_CASE_TEMPLATE("a set given by its projection keeps Newton's pace", Scalar, PRECISIONS) {
  using Problem = problems::CurvedInstance<Scalar, 8>;
  using Vec = typename Problem::Vec;
  const auto onto_ball = [](const Vec& x) -> Vec { return x / std::max(x.norm(), Scalar{1}); };
  minty::SolverFor<typename Problem::Set> solver;
  std::vector<int> given;
  std::vector<int> built_in;
  for (int seed = 0; seed < 30; ++seed) {
    CAPTURE(seed);
    const Problem problem(static_cast<Family>(seed % 3), Curve::cut_ball, seed);
    auto set = problem.flat.template set<typename Problem::Set>();
    set.add_convex(onto_ball);
    const auto result = solver.solve(problem, set, problem.start);
    CHECK(result.status == Status::solved);
    CHECK(problem.residual(result.x) <=
          1.001 * static_cast<double>(minty::Options<Scalar>{}.tolerance));
    given.push_back(result.evaluations);
    built_in.push_back(solver.solve(problem, problem.set(), problem.start).evaluations);
  }
  CHECK(median(given) <= median(built_in) + 3);
}

TEST_CASE_TEMPLATE("a start far from a curved set", Scalar, PRECISIONS) {
  using Problem = problems::CurvedInstance<Scalar, 8>;
  minty::SolverFor<typename Problem::Set> solver;
  for (int seed = 0; seed < 20; ++seed) {
    const Problem problem(Family::steep, seed % 2 == 0 ? Curve::cut_ball : Curve::cones, seed);
    const auto result = solver.solve(problem.affine, problem.set(), 1000000 * problem.start);
    CHECK(result.status == Status::solved);
    if (problem.curve == Curve::cones) continue;  // sinh overflows out there
    CHECK(solver.solve(problem, problem.set(), 1000000 * problem.start).status == Status::solved);
  }
}

TEST_CASE("the prices of rows and bounds leave out the shapes' force") {
  using Vec = minty::Vector<double, 4>;
  using Set = problems::CurvedInstance<double, 4>::Set;
  Set set;
  set.add_ball({0, 1, 2}, {0, 0, 0}, 3);
  set.set_bound(0, -9, 1);
  set.add_inequality(Vec(0, 2, 0, 0), 4);
  // At (1, 2, 2, 0) the ball pushes with (1, 2, 2, 0), the bound with 5 and the row with 3 (0, 2).
  const auto op = [](const Vec& x) -> Vec { return x - Vec(7, 10, 4, 0); };
  minty::SolverFor<Set> solver;
  CHECK((solver.solve(op, set, Vec::Zero()).x - Vec(1, 2, 2, 0)).norm() < 1e-7);
  const auto prices = solver.multipliers(set);
  CHECK((prices.bounds - Vec(5, 0, 0, 0)).norm() < 1e-6);
  CHECK(prices.rows[0] == doctest::Approx(3));
}

TEST_CASE_TEMPLATE("a block sticks and slides as Coulomb says", Scalar, PRECISIONS) {
  using Vec = minty::Vector<Scalar, 3>;
  minty::SolverFor<minty::ConvexSet<Scalar, 3>> solver;
  for (const double friction : {0.0, 0.3, 1.0}) {
    minty::ConvexSet<Scalar, 3> cone;
    cone.add_cone(2, {0, 1}, static_cast<Scalar>(friction));
    for (int degrees = 0; degrees < 180; degrees += 4) {
      INFO(friction, " at ", degrees, " degrees");
      const double down = 9.81 * std::sin(degrees * 0.017453292519943295);
      const double into = 9.81 * std::cos(degrees * 0.017453292519943295);
      const Vec weight = minty::Vector<double, 3>(0.6 * down, 0.8 * down, -into).cast<Scalar>();
      const auto contact = [&](const Vec& force) -> Vec {
        const Vec acceleration = weight + force;
        return acceleration + static_cast<Scalar>(friction) *
                                  acceleration.template head<2>().norm() * Vec::UnitZ();
      };
      const auto result = solver.solve_warm(contact, cone);
      CHECK(result.status == Status::solved);
      // Past 90 degrees the block falls off.
      const double expected = into < 0 ? 9.81 : std::max(down - friction * into, 0.0);
      CHECK(std::abs(static_cast<double>((weight + result.x).norm()) - expected) < 1e-3);
    }
  }
}

TEST_CASE_TEMPLATE("the families on curved sets, in any units", Scalar, PRECISIONS) {
  using Problem = problems::CurvedInstance<double, 8>;
  using Set = typename problems::CurvedInstance<Scalar, 8>::Set;
  using Vec = minty::Vector<Scalar, 8>;
  minty::SolverFor<Set> solver;
  int solved = 0;
  for (int seed = 0; seed < 300; ++seed) {
    CAPTURE(seed);
    const Problem problem(static_cast<Family>(seed % 3), static_cast<Curve>(seed / 3 % 3), seed);
    problems::Retyping<8> typing(seed);
    if (problem.curve == Curve::cones) {  // a cone has its apex at 0, and one unit across
      typing.shift.setZero();
      for (const int j : {2, 3, 6, 7}) typing.unit[j] = typing.unit[j - 1];
    }
    Set set = typing.polytope<Scalar>(problem.flat).template set<Set>();
    if (problem.curve == Curve::cones) {
      set.add_cone(0, {1, 2, 3}, static_cast<Scalar>(typing.unit[1] / typing.unit[0] / 2));
      set.add_cone(4, {5, 6, 7}, static_cast<Scalar>(typing.unit[5] / typing.unit[4] / 2));
    } else {
      const Vec form = typing.unit.cwiseAbs2().cwiseInverse().cast<Scalar>();
      set.add_ellipsoid(typing.point<Scalar>(Problem::Vec::Zero()), form.asDiagonal());
    }
    const auto op = [&](const Vec& x) { return typing.force<Scalar>(problem(typing.clean(x))); };
    for (const auto& options : {minty::Options<Scalar>{}, check::relative<Scalar>()}) {
      const auto result = solver.solve(op, set, typing.point<Scalar>(problem.start), options);
      if (result.status != Status::solved) continue;
      CHECK(problem.residual(typing.clean(result.x)) < 30 * static_cast<double>(options.tolerance));
      solved += options.relative_tolerance > 0 ? 1 : 0;
    }
  }
  CHECK(solved >= 297);
}

TEST_CASE_TEMPLATE("a contact that barely touches while it slides", Scalar, PRECISIONS) {
  using Vec = minty::Vector<Scalar, 3>;
  const auto load = check::by_precision<Scalar>(1e-5, 1e-11);
  const auto friction = static_cast<Scalar>(0.3);
  minty::ConvexSet<Scalar, 3> cone;
  cone.add_cone(0, {1, 2}, friction);
  const auto contact = [&](const Vec& x) -> Vec {
    const Vec v = x + Vec(-load, 2, 3);
    return v + friction * v.template tail<2>().norm() * Vec::UnitX();
  };
  const auto result = minty::SolverFor<decltype(cone)>().solve(contact, cone, Vec::Zero());
  CHECK(result.status == Status::solved);
  const Vec answer(1, -2 * friction / std::sqrt(Scalar{13}), -3 * friction / std::sqrt(Scalar{13}));
  CHECK((result.x / load - answer).norm() <
        check::by_precision<Scalar>(5e-2, 1e-4));  // T's rounding
}

TEST_CASE_TEMPLATE("contacts over 12 decades of load and of slip", Scalar, PRECISIONS) {
  using Vec = minty::Vector<Scalar, 3>;
  using Wide = minty::Vector<double, 3>;
  minty::SolverFor<minty::ConvexSet<Scalar, 3>> solver;
  for (int seed = 0; seed < 13 * 13 * 8; ++seed) {
    CAPTURE(seed);
    problems::Random random(seed);
    const int load_decade = seed / (13 * 8) - 6;
    const int slip_decade = seed / 8 % 13 - 6;
    const double load = std::pow(10, load_decade) * random.uniform(0.5, 1);
    const bool sticks = seed % 4 == 3;
    const double slip = std::pow(10, slip_decade) * random.uniform(0.5, 1) * (sticks ? 0 : 1);
    const double angle = random.uniform(0, 7);
    const auto friction = static_cast<Scalar>(random.uniform(0.1, 1));
    minty::Matrix<double, 3> mobility = minty::Matrix<double, 3>::Identity();
    if (seed % 8 >= 4) mobility = random.symmetric<3>(4);
    const Wide way(0, std::cos(angle), std::sin(angle));
    const Wide answer =
        load * (Wide::UnitX() - (sticks ? 0.5 : 1) * static_cast<double>(friction) * way);
    const minty::AffineOperator<Scalar, 3> velocity{
        mobility.cast<Scalar>(), (slip * way - mobility.lazyProduct(answer)).cast<Scalar>()};
    minty::ConvexSet<Scalar, 3> cone;
    cone.add_cone(0, {1, 2}, friction);
    const auto contact = [&](const Vec& x) -> Vec {
      const Vec v = velocity(x);
      return v + friction * v.template tail<2>().norm() * Vec::UnitX();
    };
    const auto result = solver.solve(contact, cone, Vec::Zero(), check::relative<Scalar>());
    CHECK(result.status == Status::solved);
    // A load far below the slip is lost in the rounding of T.
    CHECK((result.x.template cast<double>() - answer).norm() <
          static_cast<double>(check::by_precision<Scalar>(1e-3, 1e-6)) * load +
              200 * static_cast<double>(std::numeric_limits<Scalar>::epsilon()) * slip);
  }
}

TEST_CASE_TEMPLATE("a nearly linear cost on a ball, in any units", Scalar, PRECISIONS) {
  using Vec = minty::Vector<Scalar, 3>;
  minty::ConvexSet<Scalar, 3> ball;
  ball.add_ball(Vec::Zero(), 7);
  minty::SolverFor<decltype(ball)> solver;
  for (int decade = -8; decade <= 8; ++decade) {
    for (const double bend : {0.0, 1e-12, 1e-7}) {
      INFO(decade, ", ", bend);
      const auto gain = static_cast<Scalar>(std::pow(10, decade));
      const minty::AffineOperator<Scalar, 3> op{
          gain * static_cast<Scalar>(bend) * minty::Matrix<Scalar, 3>::Identity(),
          gain * Vec(2, 3, 6)};
      const auto general = [&](const Vec& x) { return op(x); };
      for (const auto& result :
           {solver.solve(op, ball, Vec(7, 0, 0), check::relative<Scalar>()),
            solver.solve(general, ball, Vec(7, 0, 0), check::relative<Scalar>())}) {
        CHECK(result.status == Status::solved);
        CHECK((result.x + Vec(2, 3, 6)).norm() < 10 * minty::Options<Scalar>{}.tolerance);
      }
    }
  }
}

TEST_CASE_TEMPLATE("two frictional contacts, cold and as they drift", Scalar, PRECISIONS) {
  // Two more variables, which are bounded, make it a set whose solver is already compiled.
  using Set = typename problems::CurvedInstance<Scalar, 8>::Set;
  using Vec = minty::Vector<Scalar, 8>;
  static minty::SolverFor<Set> solver;
  int warm_evaluations = 0;
  for (int seed = 0; seed < 40; ++seed) {
    CAPTURE(seed);
    problems::Contacts<Scalar, 2> contacts(seed);
    Set set;
    contacts.build(set);
    set.set_bound(6, -1, 1);
    const auto op = [&](const Vec& x) -> Vec {
      Vec u;
      u << contacts(x.template head<6>()), x[6] - 1 - x[0], x[7] - x[6] - x[3];
      return u;
    };
    for (int tick = 0; tick < 6; ++tick) {
      const auto result =
          tick == 0 ? solver.solve(op, set, Vec::Zero()) : solver.solve_warm(op, set);
      const auto tolerance = static_cast<double>(minty::Options<Scalar>{}.tolerance);
      CHECK(result.status == Status::solved);
      CHECK(contacts.residual(result.x.template head<6>()) <= 1.01 * tolerance);
      CHECK(static_cast<double>(std::abs(result.x[7] - 1 - result.x[3])) <= 3 * tolerance);
      warm_evaluations += tick > 0 ? result.evaluations : 0;
      contacts.q[tick] += Scalar{1} / 50;
    }
  }
  CHECK(warm_evaluations <= 40 * 5 * 7);
}

TEST_CASE("a warm solve takes up a shape that has moved") {
  using Problem = problems::CurvedInstance<double, 8>;
  using Vec = minty::Vector<double, 8>;
  static minty::SolverFor<Problem::Set> solver;
  const minty::AffineOperator<double, 8> pull{minty::Matrix<double, 8>::Identity(),
                                              -9 * Vec::Unit(0)};
  const minty::Matrix<double, 8> form = Vec::LinSpaced(1, 8).asDiagonal();
  for (const double centre : {0.0, 0.1, 3.0, -2.0, 8.5, 1.0}) {
    Problem::Set set;
    set.add_ellipsoid(centre * Vec::Unit(0), form);
    const auto result = solver.solve_warm(pull, set);
    CHECK(result.status == Status::solved);
    CHECK((result.x - std::min(centre + 1, 9.0) * Vec::Unit(0)).norm() < 1e-8);
  }
}
