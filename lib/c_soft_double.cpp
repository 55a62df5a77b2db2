// A file of its own, so that only a program with soft rows links them.
#include "c_soft_solver.hpp"

struct minty_soft_solver_d
    : minty::detail::CSoftSolver<double, minty_soft_problem_d, minty_options_d, minty_result_d> {};
static_assert(sizeof(minty_soft_solver_d) <= sizeof(minty_soft_storage_d));

using minty::detail::CEntry;

size_t minty_soft_storage_bytes_d() { return sizeof(minty_soft_solver_d); }

minty_status minty_soft_init_d(void* storage, size_t bytes, minty_soft_solver_d** solver) {
  return minty::detail::construct(storage, bytes, solver);
}

minty_status minty_soft_solve_d(minty_soft_solver_d* solver, const minty_soft_problem_d* problem,
                                const minty_options_d* options, double* x, minty_result_d* result) {
  return minty_soft_solver_d::solve(solver, CEntry::cold, problem, options, x, result);
}

minty_status minty_soft_solve_warm_d(minty_soft_solver_d* solver,
                                     const minty_soft_problem_d* problem,
                                     const minty_options_d* options, double* x,
                                     minty_result_d* result) {
  return minty_soft_solver_d::solve(solver, CEntry::warm, problem, options, x, result);
}

minty_status minty_soft_resume_d(minty_soft_solver_d* solver, const minty_soft_problem_d* problem,
                                 const minty_options_d* options, double* x,
                                 minty_result_d* result) {
  return minty_soft_solver_d::solve(solver, CEntry::resume, problem, options, x, result);
}

minty_status minty_soft_multipliers_d(minty_soft_solver_d* solver, double* bounds, double* rows) {
  return minty_soft_solver_d::multipliers(solver, bounds, rows);
}

minty_status minty_soft_violations_d(const minty_soft_solver_d* solver, const double* x,
                                     double* rows) {
  return minty_soft_solver_d::violations(solver, x, rows);
}
