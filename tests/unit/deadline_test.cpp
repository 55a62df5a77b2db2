// The stop callback during an affine solve. It is asked once a pivot, so it also counts the work.
#include "problems/curved.hpp"
#include "problems/many_rows.hpp"
#include "support/check.hpp"

namespace {

/// Says that time is up at each asking after the first `allowed`.
template <class Scalar>
struct Timer {
  minty::Options<Scalar> options(int askings) {
    allowed = askings;
    asked = 0;
    minty::Options<Scalar> result;
    result.stop_context = this;
    result.stop = [](void* context) {
      auto* timer = static_cast<Timer*>(context);
      return ++timer->asked > timer->allowed;
    };
    return result;
  }

  static constexpr int never = 1000000;
  int allowed = 0;
  int asked = 0;
};

}  // namespace

TEST_CASE("an affine solve stops between any two steps, in C, and resumes with no waste") {
  using Vec = minty::Vector<double, 10>;
  using problems::Matrices;
  static minty::Solver<double, 10, 100> solver;
  Timer<double> timer;
  for (int seed = 0; seed < 20; ++seed) {
    CAPTURE(seed);
    const problems::ManyRows<double, 10, 100> problem(static_cast<Matrices>(seed % 4), seed,
                                                      seed % 3 == 0);
    const auto set = problem.polytope.set();
    const Vec outside = Vec::Constant(3);
    const auto unhurried = solver.solve(problem.op, set, outside);
    CHECK(solver.solve(problem.op, set, outside, timer.options(timer.never)).x == unhurried.x);
    const int steps = timer.asked;
    CHECK(steps >= 10);

    const int allowed = seed % 2 * 4;
    auto result = solver.solve(problem.op, set, outside, timer.options(allowed));
    int calls = 1;
    for (; result.status == minty::Status::stopped && calls <= steps; ++calls) {
      CHECK(timer.asked == allowed + 1);
      CHECK(reference::contains(problem.polytope, result.x));
      CHECK((result.u - problem.op(result.x)).norm() == 0);
      result = solver.resume(problem.op, set, timer.options(allowed));
    }
    CHECK(check::solved(problem.op, problem.polytope, result));
    CHECK(calls > 1);
    CHECK(calls <= steps / (allowed + 1) + 2);
  }
}

TEST_CASE_TEMPLATE("ticks that are all cut short still catch up", Scalar, PRECISIONS) {
  minty::Solver<Scalar, 8, 4> solver;
  Timer<Scalar> timer;
  for (int seed = 0; seed < 40; ++seed) {
    CAPTURE(seed);
    problems::Instance<Scalar, 8> problem(problems::Family::affine, seed);
    if (seed % 3 == 0) problem.affine.M = problem.S;
    auto result =
        solver.solve(problem.affine, problem.polytope.set(), problem.start, timer.options(0));
    CHECK(result.status == minty::Status::stopped);
    for (int tick = 0; tick < 20 && result.status == minty::Status::stopped; ++tick) {
      CHECK(reference::contains(problem.polytope, result.x));
      problem.drift(tick);
      result = solver.solve_warm(problem.affine, problem.polytope.set(), timer.options(2));
    }
    CHECK(check::solved(problem.affine, problem.polytope, result));
  }
}

TEST_CASE("a stopped solve that is resumed on another problem gives that one's answer") {
  minty::Solver<double, 8, 4> solver;
  Timer<double> timer;
  for (int seed = 0; seed < 60; ++seed) {
    CAPTURE(seed);
    const auto family = seed % 5 == 0 ? problems::Family::indefinite : problems::Family::affine;
    problems::Instance<double, 8> problem(family, seed | 1);
    if (seed % 5 == 1) problem.affine.M = problem.S;
    solver.solve(problem.affine, problem.polytope.set(), problem.start, timer.options(seed % 7));
    const problems::Instance<double, 8> other(problems::Family::affine, seed + 100);
    if (seed % 4 == 0) problem.affine.M = other.affine.M;
    if (seed % 4 == 1) problem.affine.q = other.affine.q;
    if (seed % 4 == 2) problem.polytope = other.polytope;
    if (seed % 4 == 3) problem.polytope.upper[0] = 0.6;
    CHECK(check::solved(problem.affine, problem.polytope,
                        solver.resume(problem.affine, problem.polytope.set())));
  }
}

TEST_CASE("a tick that must refine its answer keeps its factors") {
  minty::Solver<float, 8, 4> solver;
  Timer<float> timer;
  int refined = 0;
  for (int seed = 1; seed < 60; seed += 2) {
    CAPTURE(seed);
    problems::Instance<float, 8> problem(problems::Family::affine, seed);
    if (seed % 3 == 0) problem.affine.M = problem.S;
    const auto set = problem.polytope.set();
    solver.solve(problem.affine, set, problem.start);
    auto options = timer.options(timer.never);
    options.tolerance = 0;  // so that a second iteration follows
    options.max_iterations = 2;
    const auto result = solver.solve_warm(problem.affine, set, options);
    refined += result.iterations == 2 ? 1 : 0;
    solver.solve_warm(problem.affine, set, timer.options(timer.never));
    CHECK(timer.asked <= 1);
  }
  CHECK(refined >= 20);
}

TEST_CASE("an affine solve on a curved set stops and resumes too") {
  using Problem = problems::CurvedInstance<double, 8>;
  static minty::SolverFor<Problem::Set> solver;
  Timer<double> timer;
  int stopped = 0;
  for (int seed = 0; seed < 30; ++seed) {
    CAPTURE(seed);
    const Problem problem(problems::Family::affine, static_cast<problems::Curve>(seed % 3), seed);
    const auto set = problem.set();
    auto result = solver.solve(problem.affine, set, problem.start, timer.options(0));
    stopped += result.status == minty::Status::stopped ? 1 : 0;
    for (int calls = 0; calls < 60 && result.status == minty::Status::stopped; ++calls) {
      CHECK(problem.violation(result.x) < 1e-13);
      result = solver.resume(problem.affine, set, timer.options(0));
    }
    CHECK(result.status == minty::Status::solved);
    CHECK(problem.residual(result.x) < 1e-8);
  }
  CHECK(stopped >= 25);
}
