#include "problems/named.hpp"
#include "problems/rescaled.hpp"
#include "problems/soft.hpp"
#include "support/check.hpp"

namespace {

using problems::Family;

enum class Model { differences, jacobian, exact };

template <class Scalar, int N>
int count_solved(Family family, Model model, int seeds) {
  static minty::Solver<Scalar, N, N / 2> solver;
  int solved = 0;
  for (int seed = 0; seed < seeds; ++seed) {
    CAPTURE(N);
    CAPTURE(seed);
    const problems::Instance<Scalar, N> problem(family, seed);
    const auto set = problem.polytope.set();
    check::Watched watched{problem, problem.polytope};
    const auto derivative = [&](const minty::Vector<Scalar, N>& x) {
      return problem.derivative(x);
    };
    const auto result =
        model == Model::exact ? solver.solve(problem.affine, set, problem.start)
        : model == Model::jacobian
            ? solver.solve(minty::with_jacobian(std::ref(watched), derivative), set, problem.start)
            : solver.solve(watched, set, problem.start);
    solved += check::solved(problem, problem.polytope, result) ? 1 : 0;
    CHECK(watched.calls_outside == 0);
    if (model != Model::exact) CHECK(watched.calls == result.evaluations);
    if (family == Family::minty) {
      CHECK((result.x - problem.g).norm() < 200 * minty::Options<Scalar>{}.tolerance);
    }
  }
  return solved;
}

/// In an engineer's units, and judged in the clean ones. Nothing wrong may be called solved.
template <class Scalar, int N>
int count_rescaled(Family family, Model model, const minty::Options<Scalar>& options) {
  using Vec = minty::Vector<Scalar, N>;
  static minty::Solver<Scalar, N, N / 2> solver;
  int solved = 0;
  for (int seed = 0; seed < 50; ++seed) {
    INFO("N = ", N, ", seed ", seed);
    const problems::Rescaled<Scalar, N> problem(family, seed);
    const auto set = problem.polytope.set();
    const auto derivative = [&](const Vec& x) { return problem.derivative(x); };
    const auto result = model == Model::exact
                            ? solver.solve(problem.affine, set, problem.start, options)
                        : model == Model::jacobian
                            ? solver.solve(minty::with_jacobian(std::cref(problem), derivative),
                                           set, problem.start, options)
                            : solver.solve(problem, set, problem.start, options);
    CHECK(result.status != minty::Status::diverged);
    if (result.status != minty::Status::solved) continue;
    ++solved;
    const auto clean_x = problem.typing.clean(result.x);
    CHECK(reference::residual(problem.clean, problem.clean.polytope, clean_x) <
          30 * static_cast<double>(options.tolerance));
    if (options.relative_tolerance == 0) CHECK(result.residual <= options.tolerance);
  }
  return solved;
}

}  // namespace

TEST_CASE_TEMPLATE("Solver is right on the families in any units", Scalar, PRECISIONS) {
  for (const Family family : {Family::affine, Family::steep, Family::minty, Family::indefinite}) {
    for (const Model model : {Model::differences, Model::jacobian, Model::exact}) {
      if (model == Model::exact && !is_affine(family)) continue;
      CAPTURE(std::string(name(family)));
      CAPTURE(model);
      const auto count = [&](const minty::Options<Scalar>& options) {
        return count_rescaled<Scalar, 2>(family, model, options) +
               count_rescaled<Scalar, 4>(family, model, options) +
               count_rescaled<Scalar, 8>(family, model, options) +
               (family == Family::indefinite ? 50
                                             : count_rescaled<Scalar, 16>(family, model, options));
      };
      CHECK(count({}) > 100);  // where T is large, its rounding is above the tolerance
      CHECK(count(check::relative<Scalar>()) >= 198);
    }
  }
}

TEST_CASE_TEMPLATE("prices are the same in any units", Scalar, PRECISIONS) {
  minty::Solver<Scalar, 8, 4> solver;
  for (int seed = 1; seed < 60; seed += 2) {
    CAPTURE(seed);
    const problems::Instance<Scalar, 8> clean(Family::steep, seed);
    solver.solve(clean, clean.polytope.set(), clean.start);
    const auto expected = solver.multipliers(clean.polytope.set());
    const problems::Rescaled<Scalar, 8> problem(Family::steep, seed);
    solver.solve(problem, problem.polytope.set(), problem.start, check::relative<Scalar>());
    const auto prices = solver.multipliers(problem.polytope.set());
    const auto gain = static_cast<Scalar>(problem.typing.gain);
    const auto bounds = prices.bounds.cwiseProduct(problem.typing.unit.template cast<Scalar>());
    CHECK((prices.rows / gain - expected.rows).norm() < check::by_precision<Scalar>(1e-2, 1e-6));
    CHECK((bounds / gain - expected.bounds).norm() < check::by_precision<Scalar>(1e-2, 1e-6));
  }
}

TEST_CASE_TEMPLATE("a warm start from other units is still right", Scalar, PRECISIONS) {
  minty::Solver<Scalar, 8, 4> solver;
  for (int seed = 0; seed < 200; ++seed) {
    CAPTURE(seed);
    problems::Rescaled<Scalar, 8> problem(static_cast<Family>(seed % 3), seed);
    for (const double change : {1.0, 1e-6}) {  // the second leaves the model far too stiff
      problem.typing.gain *= change;
      if (change != 1) problem.drift(seed);
      const auto result =
          solver.solve_warm(problem, problem.polytope.set(), check::relative<Scalar>());
      CHECK(result.status == minty::Status::solved);
      CHECK(reference::residual(problem.clean, problem.clean.polytope,
                                problem.typing.clean(result.x)) <
            30 * static_cast<double>(minty::Options<Scalar>{}.tolerance));
    }
  }
}

TEST_CASE_TEMPLATE("Solver solves every instance of the families", Scalar, PRECISIONS) {
  for (const Family family : {Family::affine, Family::steep, Family::minty, Family::indefinite}) {
    for (const Model model : {Model::differences, Model::jacobian, Model::exact}) {
      if (model == Model::exact && !is_affine(family)) continue;
      CAPTURE(std::string(name(family)));
      CAPTURE(model);
      CHECK(count_solved<Scalar, 2>(family, model, 100) == 100);
      CHECK(count_solved<Scalar, 4>(family, model, 100) == 100);
      CHECK(count_solved<Scalar, 8>(family, model, 100) == 100);
      if (family != Family::indefinite) CHECK(count_solved<Scalar, 16>(family, model, 100) == 100);
    }
  }
}

TEST_CASE_TEMPLATE("Solver solves the named problems from 20 starts", Scalar, PRECISIONS) {
  problems::for_each_named<Scalar>([](const auto& problem) {
    using Problem = std::decay_t<decltype(problem)>;
    minty::Solver<Scalar, Problem::variables, Problem::max_rows> solver;
    for (int seed = 0; seed < 20; ++seed) {
      INFO(std::string(problem.name), ", start ", seed);
      check::Watched watched{problem, problem.polytope};
      const auto result = solver.solve(watched, problem.polytope.set(), problem.start_number(seed));
      CHECK(check::solved(problem, problem.polytope, result));
      CHECK(problem.error(result.x) < check::by_precision<Scalar>(1e-2, 2e-6));
      CHECK(watched.calls_outside == 0);
    }
  });
}

TEST_CASE_TEMPLATE("a row that pins a variable at zero does not spoil the differences", Scalar,
                   PRECISIONS) {
  static minty::Solver<Scalar, 8, 4> solver;
  for (int seed = 0; seed < 40; ++seed) {
    CAPTURE(seed);
    const auto p =
        problems::SoftInstance<Scalar, 8>(problems::Family::minty, problems::Softening::kinks, seed)
            .base;
    const auto result = solver.solve(p, p.polytope.set(), p.start);
    if (result.status == minty::Status::empty_set) continue;
    CHECK(check::solved(p, p.polytope, result));
    CHECK(result.evaluations <= 150);
  }
}
