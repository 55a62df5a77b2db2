// A file of its own, so that only a program with soft rows links them.
#include "c_soft_solver.hpp"

struct minty_soft_solver_f
    : minty::detail::CSoftSolver<float, minty_soft_problem_f, minty_options_f, minty_result_f> {};
static_assert(sizeof(minty_soft_solver_f) <= sizeof(minty_soft_storage_f));

using minty::detail::CEntry;

size_t minty_soft_storage_bytes_f() { return sizeof(minty_soft_solver_f); }

minty_status minty_soft_init_f(void* storage, size_t bytes, minty_soft_solver_f** solver) {
  return minty::detail::construct(storage, bytes, solver);
}

minty_status minty_soft_solve_f(minty_soft_solver_f* solver, const minty_soft_problem_f* problem,
                                const minty_options_f* options, float* x, minty_result_f* result) {
  return minty_soft_solver_f::solve(solver, CEntry::cold, problem, options, x, result);
}

minty_status minty_soft_solve_warm_f(minty_soft_solver_f* solver,
                                     const minty_soft_problem_f* problem,
                                     const minty_options_f* options, float* x,
                                     minty_result_f* result) {
  return minty_soft_solver_f::solve(solver, CEntry::warm, problem, options, x, result);
}

minty_status minty_soft_resume_f(minty_soft_solver_f* solver, const minty_soft_problem_f* problem,
                                 const minty_options_f* options, float* x, minty_result_f* result) {
  return minty_soft_solver_f::solve(solver, CEntry::resume, problem, options, x, result);
}

minty_status minty_soft_multipliers_f(minty_soft_solver_f* solver, float* bounds, float* rows) {
  return minty_soft_solver_f::multipliers(solver, bounds, rows);
}

minty_status minty_soft_violations_f(const minty_soft_solver_f* solver, const float* x,
                                     float* rows) {
  return minty_soft_solver_f::violations(solver, x, rows);
}
