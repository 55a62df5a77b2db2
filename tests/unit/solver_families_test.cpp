#include "problems/families.hpp"
#include "problems/named.hpp"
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

}  // namespace

TEST_CASE_TEMPLATE("Solver solves every instance of the families", Scalar, float, double) {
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

TEST_CASE_TEMPLATE("Solver solves the named problems from 20 starts", Scalar, float, double) {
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
