// A file of its own, so that a program links only the precision that it calls.
#include "c_qp_solver.hpp"

struct minty_qp_solver_d : minty::detail::CQpSolver<double, minty_qp_problem_d> {};
static_assert(sizeof(minty_qp_solver_d) <= sizeof(minty_qp_storage_d));

size_t minty_qp_storage_bytes_d() { return sizeof(minty_qp_solver_d); }

minty_status minty_qp_init_d(void* storage, size_t bytes, minty_qp_solver_d** solver) {
  return minty::detail::construct(storage, bytes, solver);
}

minty_status minty_qp_solve_d(minty_qp_solver_d* solver, const minty_qp_problem_d* problem,
                              const minty_qp_budget* budget, double* x, int* steps) {
  return minty_qp_solver_d::solve(solver, problem, budget, x, steps);
}

minty_status minty_qp_multipliers_d(const minty_qp_solver_d* solver, double* bounds, double* rows) {
  return minty_qp_solver_d::multipliers(solver, bounds, rows);
}
