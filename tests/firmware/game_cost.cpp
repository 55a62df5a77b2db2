// Measures the stack and the instructions of a float game between two players of 8 variables.
// Prints "name value" lines, and fails unless it finds the known equilibrium.
#include "console.hpp"
#include "minty/game.hpp"
#include "minty/solver.hpp"
#include "problems/two_teams.hpp"

namespace {

using Teams = problems::TwoTeams<float, 8>;

minty::Solver<float, Teams::variables> solver;
minty::Polyhedron<float, Teams::variables> set;
Teams::Vec answer;

/// Out of line, so that the painted stack holds the whole call.
__attribute__((noinline)) minty::Status solve() {
  const auto result = solver.solve(Teams::game(), set, Teams::Vec::Zero());
  answer = result.x;
  return result.status;
}

}  // namespace

int main() {
  set.set_bounds(Teams::Vec::Constant(-1), Teams::Vec::Constant(1));
  port_paint_stack();
  const std::uint32_t mark = port_mark();
  const minty::Status status = solve();
  const std::uint32_t instructions = port_instructions_since(mark);
  console::print("game_stack ", port_stack_used(), "\ngame_instructions ", instructions, "\n");
  const float error = (answer - Teams::equilibrium()).cwiseAbs().maxCoeff();
  return status == minty::Status::solved && error < 1e-3F ? 0 : 1;
}
