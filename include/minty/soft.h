/* minty.h with rows that may give way. Breaking row i by s costs
 * linear[i] s + quadratic[i] s^2 / 2, so a soft equality with no quadratic weight is an absolute
 * value, and a soft inequality is a hinge.
 *
 *   static minty_soft_storage_f storage;
 *   minty_soft_solver_f* solver;
 *   minty_soft_init_f(&storage, sizeof storage, &solver);
 *
 *   const float linear[2] = {INFINITY, 100};  (row 0 is hard)
 *   const minty_soft_problem_f soft = {problem, linear, NULL};
 *   if (minty_soft_solve_f(solver, &soft, NULL, x, NULL) == MINTY_SOLVED) apply(x);
 *
 * Each call is that of minty.h without the `soft_`. A program that makes none links none of this.
 */
#ifndef MINTY_SOFT_H
#define MINTY_SOFT_H

#include "minty/minty.h"

/* At least the bytes of a solver, counted in doubles. It has a tableau and a QP, with every row. */
#define MINTY_DETAIL_SOFT_PAIRS (MINTY_DETAIL_SOFT_USED + (MINTY_DETAIL_SOFT_USED > 24 ? 7 : 0))
#define MINTY_DETAIL_SOFT_STORAGE(scalar)                                                 \
  ((sizeof(scalar) *                                                                      \
        (MINTY_DETAIL_FACTORS_FOR(MINTY_DETAIL_SOFT_PAIRS) + MINTY_DETAIL_QP_SCALARS +    \
         12 * MINTY_DETAIL_SOFT_PAIRS + MINTY_DETAIL_N * (11 * MINTY_DETAIL_N / 2 + 40) + \
         MINTY_DETAIL_SOFT_ROWS * (MINTY_DETAIL_N + 30) + 64) +                           \
    (size_t)(40 * MINTY_DETAIL_SOFT_PAIRS + 512)) /                                       \
   sizeof(double))

#ifdef __cplusplus
extern "C" {
#endif

typedef struct minty_soft_solver_f minty_soft_solver_f;

typedef struct {
  double opaque[MINTY_DETAIL_SOFT_STORAGE(float)];
} minty_soft_storage_f;

typedef struct {
  minty_problem_f problem;
  const float* linear;    /* for each row, at least 0; infinity makes it hard */
  const float* quadratic; /* for each row, finite and at least 0; null for none */
} minty_soft_problem_f;

size_t minty_soft_storage_bytes_f(void);
minty_status minty_soft_init_f(void* storage, size_t bytes, minty_soft_solver_f** solver);
minty_status minty_soft_solve_f(minty_soft_solver_f* solver, const minty_soft_problem_f* problem,
                                const minty_options_f* options, float* x, minty_result_f* result);
minty_status minty_soft_solve_warm_f(minty_soft_solver_f* solver,
                                     const minty_soft_problem_f* problem,
                                     const minty_options_f* options, float* x,
                                     minty_result_f* result);
minty_status minty_soft_resume_f(minty_soft_solver_f* solver, const minty_soft_problem_f* problem,
                                 const minty_options_f* options, float* x, minty_result_f* result);
minty_status minty_soft_multipliers_f(minty_soft_solver_f* solver, float* bounds, float* rows);

/* By how much x breaks each row of the last problem. */
minty_status minty_soft_violations_f(const minty_soft_solver_f* solver, const float* x,
                                     float* rows);

/* The same in double. */

typedef struct minty_soft_solver_d minty_soft_solver_d;

typedef struct {
  double opaque[MINTY_DETAIL_SOFT_STORAGE(double)];
} minty_soft_storage_d;

typedef struct {
  minty_problem_d problem;
  const double* linear;
  const double* quadratic;
} minty_soft_problem_d;

size_t minty_soft_storage_bytes_d(void);
minty_status minty_soft_init_d(void* storage, size_t bytes, minty_soft_solver_d** solver);
minty_status minty_soft_solve_d(minty_soft_solver_d* solver, const minty_soft_problem_d* problem,
                                const minty_options_d* options, double* x, minty_result_d* result);
minty_status minty_soft_solve_warm_d(minty_soft_solver_d* solver,
                                     const minty_soft_problem_d* problem,
                                     const minty_options_d* options, double* x,
                                     minty_result_d* result);
minty_status minty_soft_resume_d(minty_soft_solver_d* solver, const minty_soft_problem_d* problem,
                                 const minty_options_d* options, double* x, minty_result_d* result);
minty_status minty_soft_multipliers_d(minty_soft_solver_d* solver, double* bounds, double* rows);
minty_status minty_soft_violations_d(const minty_soft_solver_d* solver, const double* x,
                                     double* rows);

#ifdef __cplusplus
}
#endif

#endif
