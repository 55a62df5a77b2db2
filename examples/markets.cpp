// Two classic equilibria, each one call: on the host in double, on a board in float.
#include <cmath>
#include <limits>
#include <minty/minty.hpp>

#include "closed_loop.hpp"

namespace {

constexpr Real unlimited = std::numeric_limits<Real>::infinity();

/// Prints the answer, and returns whether it is the published one.
template <int N>
bool show(const char* method, const minty::Result<Real, N>& result,
          const minty::Vector<Real, N>& published) {
  console::print("  ", method);
  for (int i = 0; i < N; ++i) console::print(console::Fixed{result.x[i], 3, 8});
  console::print("   ", minty::to_string(result.status), " in ", result.evaluations,
                 " evaluations\n");
  return result.status == minty::Status::solved && (result.x - published).norm() < 0.01_r;
}

template <class Operator, int N, int Rows>
bool solve_both_ways(const Operator& op, const minty::Polyhedron<Real, N, Rows>& set,
                     const minty::Vector<Real, N>& start, const minty::Vector<Real, N>& published) {
  static minty::Solver<Real, N, Rows> solver;
  static minty::AlgorithmF<Real, N, Rows> algorithm_f;
  const bool fast = show("Solver    ", solver.solve(op, set, start), published);
  const bool sure = show("AlgorithmF", algorithm_f.solve(op, set, start), published);
  console::print("  published ");
  for (int i = 0; i < N; ++i) console::print(console::Fixed{published[i], 3, 8});
  console::print("\n");
  return fast && sure;
}

bool cournot_market() {
  using Vec = minty::Vector<Real, 5>;
  console::print(
      "Cournot market: five firms choose their output, and the price falls with the total.\n"
      "At these outputs no firm gains by changing its own:\n");
  // The operator is each firm's marginal cost less its marginal income.
  const auto marginal_loss = [](const Vec& q) -> Vec {
    const Vec unit_cost(10, 8, 6, 4, 2);
    const Vec elasticity(1.2_r, 1.1_r, 1, 0.9_r, 0.8_r);
    const Real price = std::pow(5000 / q.sum(), 1 / 1.1_r);
    Vec u;
    for (int i = 0; i < 5; ++i) {
      u[i] = unit_cost[i] + std::pow(q[i] / 5, 1 / elasticity[i]) -
             price * (1 - q[i] / (1.1_r * q.sum()));
    }
    return u;
  };
  minty::Polyhedron<Real, 5> outputs;
  outputs.set_bounds(Vec::Zero(), Vec::Constant(unlimited));
  return solve_both_ways(marginal_loss, outputs, Vec(10, 10, 10, 10, 10),
                         Vec(36.932511_r, 41.818142_r, 43.706579_r, 42.659240_r, 39.178953_r));
}

bool river_basin() {
  using Vec = minty::Vector<Real, 3>;
  console::print(
      "River basin: three plants choose their output under two shared pollution caps:\n");
  minty::AffineOperator<Real, 3> marginal_loss{minty::Matrix<Real, 3>::Constant(0.01_r),
                                               Vec(0.1_r, 0.12_r, 0.15_r) - Vec::Constant(3)};
  marginal_loss.M.diagonal() += Vec(0.03_r, 0.11_r, 0.03_r);
  minty::Polyhedron<Real, 3, 2> outputs;
  outputs.set_bounds(Vec::Zero(), Vec::Constant(unlimited));
  outputs.add_inequality(Vec(3.25_r, 1.25_r, 4.125_r), 100);
  outputs.add_inequality(Vec(2.2915_r, 1.5625_r, 2.8125_r), 100);
  return solve_both_ways(marginal_loss, outputs, Vec(0, 0, 0),
                         Vec(21.144796_r, 16.027853_r, 2.725963_r));
}

}  // namespace

int main() {
  const bool market = cournot_market();
  const bool river = river_basin();
  return market && river ? 0 : 1;
}
