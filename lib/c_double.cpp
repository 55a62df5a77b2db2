// A file of its own, so that a program links only the precision it calls.
#include "c_solver.hpp"

struct minty_solver_d
    : minty::detail::CSolver<double, minty_problem_d, minty_options_d, minty_result_d> {};
static_assert(sizeof(minty_solver_d) <= sizeof(minty_storage_d));

using minty::detail::CEntry;

minty_options_d minty_default_options_d() { return minty_solver_d::default_options(); }

size_t minty_storage_bytes_d() { return sizeof(minty_solver_d); }

minty_status minty_init_d(void* storage, size_t bytes, minty_solver_d** solver) {
  return minty::detail::construct(storage, bytes, solver);
}

minty_status minty_solve_d(minty_solver_d* solver, const minty_problem_d* problem,
                           const minty_options_d* options, double* x, minty_result_d* result) {
  return minty_solver_d::solve(solver, CEntry::cold, problem, options, x, result);
}

minty_status minty_solve_warm_d(minty_solver_d* solver, const minty_problem_d* problem,
                                const minty_options_d* options, double* x, minty_result_d* result) {
  return minty_solver_d::solve(solver, CEntry::warm, problem, options, x, result);
}

minty_status minty_resume_d(minty_solver_d* solver, const minty_problem_d* problem,
                            const minty_options_d* options, double* x, minty_result_d* result) {
  return minty_solver_d::solve(solver, CEntry::resume, problem, options, x, result);
}

minty_status minty_multipliers_d(minty_solver_d* solver, double* bounds, double* rows) {
  return minty_solver_d::multipliers(solver, bounds, rows);
}
