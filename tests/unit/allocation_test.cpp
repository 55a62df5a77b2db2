// The linker sends this program's calls of the allocator through the wrappers below.
#include <atomic>
#include <vector>

#include "minty/control_design.hpp"
#include "minty/game.hpp"
#include "minty/lq_game.hpp"
#include "minty/point_to_set.hpp"
#include "problems/curved.hpp"
#include "support/check.hpp"

namespace {

std::atomic<long> allocations{0};

template <class Work>
long count_allocations(const Work& work) {
  const long before = allocations;
  work();
  return allocations - before;
}

}  // namespace

// NOLINTBEGIN(clang-diagnostic-reserved-identifier, readability-identifier-naming)
#define COUNT_CALLS(name)                            \
  extern "C" void* __real_##name(std::size_t size);  \
  extern "C" void* __wrap_##name(std::size_t size) { \
    ++allocations;                                   \
    return __real_##name(size);                      \
  }
COUNT_CALLS(malloc)
COUNT_CALLS(_Znwm)
COUNT_CALLS(_Znam)
// NOLINTEND(clang-diagnostic-reserved-identifier, readability-identifier-naming)

TEST_CASE("the counter sees both allocators") {
  std::vector<int> numbers;
  Eigen::VectorXd vector;
  CHECK(count_allocations([&] { numbers.resize(9); }) == 1);
  CHECK(count_allocations([&] { vector = Eigen::VectorXd::LinSpaced(9, 1, 2); }) == 1);
  CHECK(vector.sum() > numbers[0]);
}

TEST_CASE("nothing allocates") {
  using Vec = minty::Vector<double, 8>;
  using Curved = problems::CurvedInstance<double, 8>;
  const Curved problem(problems::Family::minty, problems::Curve::cut_ball, 1);
  int solved = 0;
  const auto note = [&](const auto& result) {
    solved += result.status == minty::Status::solved ? 1 : 0;
  };
  const auto everything = [&] {
    const auto set = problem.polytope.set();
    minty::Solver<double, 8, 4> solver;
    note(solver.solve(problem, set, problem.start));
    note(solver.solve_warm(problem.affine, set));
    note(solver.multipliers(set));
    note(solver.resume(minty::numbered_game<2>([](int, const auto& x) { return x.squaredNorm(); }),
                       set));
    note(solver.solve(minty::minimise([](const auto& x) { return -x.squaredNorm(); }), set,
                      Vec::Zero()));
    note(
        solver.solve(minty::point_to_set([](const Vec& x) { return minty::Hull<double, 8, 1>{x}; }),
                     set, problem.start));
    note(minty::AlgorithmF<double, 8, 4>().solve(problem, set, problem.start, {1e-3}));
    note(minty::YeHe<double, 8, 4>().solve(problem, set, problem.start, {1e-1}));
    note(minty::Projector<double, 8, 4>().project(set, problem.c));
    note(minty::SolverFor<Curved::Set>().solve(problem, problem.set(), problem.start));

    minty::LqGame<double, 8, 1, 4, 8> mpc;
    mpc.set_dynamics(problem.K);
    mpc.set_player<0>(problem.S, problem.S, problem.S, problem.S);
    note(mpc.tick(problem.start));
    note(minty::discretise(problem.K, problem.S, 0.5));
    note(minty::riccati_weight(problem.K, problem.S, problem.S, problem.S));
  };
  CHECK(count_allocations(everything) == 0);
  CHECK(solved == 13);
}
