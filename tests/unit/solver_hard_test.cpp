#include <memory>

#include "problems/hard.hpp"
#include "support/check.hpp"

namespace {

using problems::Family;
using problems::Hardship;

struct Tally {
  int tried = 0;
  int solved = 0;
};

template <int N>
void attempt(Hardship hardship, int seeds, Tally& tally) {
  static minty::Solver<double, N, 2 * N> solver;
  for (const Family family : {Family::affine, Family::steep, Family::minty}) {
    for (int seed = 0; seed < seeds; ++seed) {
      INFO(std::string(name(family)), ", N = ", N, ", seed ", seed);
      const auto problem = std::make_unique<problems::HardInstance<N>>(family, hardship, seed);
      const auto set = problem->polytope.set();
      const auto count = [&](const minty::Result<double, N>& result) {
        ++tally.tried;
        tally.solved += check::solved(*problem, problem->polytope, result) ? 1 : 0;
      };
      check::Watched watched{*problem, problem->polytope};
      count(solver.solve(watched, set, problem->start));
      CHECK(watched.calls_outside == 0);
      if (family == Family::affine) count(solver.solve(problem->affine, set, problem->start));
    }
  }
}

}  // namespace

TEST_CASE("Solver solves 99% of each part of the hard tier") {
  for (int index = 0; index <= static_cast<int>(Hardship::far_start); ++index) {
    const auto hardship = static_cast<Hardship>(index);
    CAPTURE(std::string(name(hardship)));
    Tally tally;
    if (hardship != Hardship::none) attempt<8>(hardship, 48, tally);
    attempt<32>(hardship, hardship == Hardship::none ? 24 : 4, tally);
    if (hardship == Hardship::none) attempt<64>(hardship, 8, tally);
    MESSAGE(std::string(name(hardship)), ": ", tally.solved, " of ", tally.tried);
    CHECK(100 * tally.solved >= 99 * tally.tried);
  }
}

TEST_CASE("the largest size works") {
  const auto problem = std::make_unique<problems::Instance<double, 128>>(Family::affine, 1);
  static minty::Solver<double, 128, 64> solver;
  CHECK(check::solved(*problem, problem->polytope,
                      solver.solve(problem->affine, problem->polytope.set(), problem->start)));
}

TEST_CASE("pivoting ends on problems that are full of ties") {
  using Vec = minty::Vector<double, 8>;
  static minty::Solver<double, 8, 16> solver;
  for (int seed = 0; seed < 1500; ++seed) {
    CAPTURE(seed);
    problems::Random random(seed);
    const auto small_integers = [&] {
      return Vec(random.uniform_vector<8>(-1.5, 1.5).array().round());
    };
    minty::AffineOperator<double, 8> op{{}, small_integers()};
    for (int j = 0; j < 8; ++j) op.M.col(j) = small_integers();
    if (seed % 3 == 0) op.M = (op.M - op.M.transpose()).eval();
    if (seed % 3 == 1 && seed % 4 < 2) op.M.setZero();  // a linear programme
    problems::Polytope<double, 8, 16> polytope;
    polytope.box(0, 1);
    for (int i = 0; i < 6; ++i) polytope.add(small_integers(), 0, i == 0 && seed % 2 == 0);
    CHECK(check::solved(op, polytope, solver.solve(op, polytope.set(), Vec::Zero())));
  }
}

TEST_CASE("two-player matrix games, which are indefinite and have equalities, are all solved") {
  using Vec = minty::Vector<double, 8>;
  static minty::Solver<double, 8, 16> solver;
  problems::Polytope<double, 8, 16> strategies;
  strategies.lower.setZero();
  strategies.add(Vec(1, 1, 1, 1, 0, 0, 0, 0), 1, true);
  strategies.add(Vec(0, 0, 0, 0, 1, 1, 1, 1), 1, true);
  for (int seed = 0; seed < 1000; ++seed) {
    CAPTURE(seed);
    problems::Random random(seed);
    minty::AffineOperator<double, 8> losses{minty::Matrix<double, 8>::Zero(), Vec::Zero()};
    for (int j = 0; j < 8; ++j)
      losses.M.col(j).segment<4>(j < 4 ? 4 : 0) = random.gaussian_vector<4>();
    const auto general = [&](const Vec& x) { return losses(x); };
    CHECK(check::solved(losses, strategies, solver.solve(losses, strategies.set(), Vec::Zero())));
    CHECK(check::solved(losses, strategies, solver.solve(general, strategies.set(), Vec::Zero())));
  }
}
