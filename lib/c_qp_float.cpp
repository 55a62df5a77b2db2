// A file of its own, so that a program links only the precision that it calls.
#include "c_qp_solver.hpp"

struct minty_qp_solver_f : minty::detail::CQpSolver<float, minty_qp_problem_f> {};
static_assert(sizeof(minty_qp_solver_f) <= sizeof(minty_qp_storage_f));

size_t minty_qp_storage_bytes_f() { return sizeof(minty_qp_solver_f); }

minty_status minty_qp_init_f(void* storage, size_t bytes, minty_qp_solver_f** solver) {
  return minty::detail::construct(storage, bytes, solver);
}

minty_status minty_qp_solve_f(minty_qp_solver_f* solver, const minty_qp_problem_f* problem,
                              const minty_qp_budget* budget, float* x, int* steps) {
  return minty_qp_solver_f::solve(solver, problem, budget, x, steps);
}

minty_status minty_qp_multipliers_f(const minty_qp_solver_f* solver, float* bounds, float* rows) {
  return minty_qp_solver_f::multipliers(solver, bounds, rows);
}
