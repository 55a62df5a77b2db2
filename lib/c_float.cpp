// A file of its own, so that a program links only the precision it calls.
#include "c_solver.hpp"

struct minty_solver_f
    : minty::detail::CSolver<float, minty_problem_f, minty_options_f, minty_result_f> {};
static_assert(sizeof(minty_solver_f) <= sizeof(minty_storage_f));

using minty::detail::CEntry;

minty_options_f minty_default_options_f() { return minty_solver_f::default_options(); }

size_t minty_storage_bytes_f() { return sizeof(minty_solver_f); }

minty_status minty_init_f(void* storage, size_t bytes, minty_solver_f** solver) {
  return minty::detail::construct(storage, bytes, solver);
}

minty_status minty_solve_f(minty_solver_f* solver, const minty_problem_f* problem,
                           const minty_options_f* options, float* x, minty_result_f* result) {
  return minty_solver_f::solve(solver, CEntry::cold, problem, options, x, result);
}

minty_status minty_solve_warm_f(minty_solver_f* solver, const minty_problem_f* problem,
                                const minty_options_f* options, float* x, minty_result_f* result) {
  return minty_solver_f::solve(solver, CEntry::warm, problem, options, x, result);
}

minty_status minty_resume_f(minty_solver_f* solver, const minty_problem_f* problem,
                            const minty_options_f* options, float* x, minty_result_f* result) {
  return minty_solver_f::solve(solver, CEntry::resume, problem, options, x, result);
}

minty_status minty_multipliers_f(minty_solver_f* solver, float* bounds, float* rows) {
  return minty_solver_f::multipliers(solver, bounds, rows);
}
