/* Strictly convex quadratic programmes and bounded least squares, for C99. It minimises
 *
 *   x' H x / 2 + gradient . x     or     (x - wanted)' H (x - wanted) / 2
 *
 * within bounds and rows. Breaking a soft row i by s costs linear[i] s + quadratic[i] s^2 / 2.
 *
 *   static minty_qp_storage_f storage;
 *   minty_qp_solver_f* solver;
 *   minty_qp_init_f(&storage, sizeof storage, &solver);
 *
 *   const minty_qp_problem_f problem = {.variables = 4, .lower = lower, .upper = upper,
 *                                       .rows = 3, .a = effects, .b_lower = demand, .b = demand,
 *                                       .quadratic = weights};
 *   if (minty_qp_solve_f(solver, &problem, NULL, x, NULL) == MINTY_SOLVED) apply(x);
 *
 * Capacities, statuses and the order of matrices are those of minty.h. A program that makes only
 * these calls links nothing of that header's solver.
 */
#ifndef MINTY_QP_H
#define MINTY_QP_H

#include "minty/minty.h"

/* At least the bytes of a solver, counted in doubles. Every row may have a slack. */
#define MINTY_DETAIL_QP_STORAGE(scalar)                                                       \
  ((sizeof(scalar) * (MINTY_DETAIL_QP_SCALARS + MINTY_DETAIL_N * (2 * MINTY_DETAIL_N + 4) +   \
                      MINTY_DETAIL_N * MINTY_DETAIL_SOFT_ROWS + 4 * MINTY_DETAIL_SOFT_USED) + \
    128) /                                                                                    \
   sizeof(double))

#ifdef __cplusplus
extern "C" {
#endif

/* Bounds the work of one call. */
typedef struct {
  int max_steps; /* at least 0 */
  int (*stop)(
      void* context); /* null for none; asked before every step, and nonzero ends the call */
  void* stop_context;
} minty_qp_budget;

typedef struct minty_qp_solver_f minty_qp_solver_f;

typedef struct {
  double opaque[MINTY_DETAIL_QP_STORAGE(float)];
} minty_qp_storage_f;

typedef struct {
  int variables; /* from 1 to MINTY_C_MAX_VARIABLES */
  int rows;      /* from 0 to MINTY_C_MAX_ROWS */

  /* H is `hessian` if that is set, or else has the diagonal `weights`, or else is the identity. */
  const float* hessian;
  const float* weights;
  /* The cost has `wanted` if that is set, or else `gradient`, or else neither. */
  const float* wanted;
  const float* gradient;

  const float* lower; /* null for none; an entry may be infinite */
  const float* upper;
  const float* a;       /* rows x variables: b_lower <= a x <= b */
  const float* b_lower; /* null for none */
  const float* b;

  /* For each row. With both null all rows are hard; one alone that is null counts as zeros. */
  const float* linear; /* infinity makes a row hard */
  const float* quadratic;
} minty_qp_problem_f;

size_t minty_qp_storage_bytes_f(void);
minty_status minty_qp_init_f(void* storage, size_t bytes, minty_qp_solver_f** solver);

/* Starts from the last call's working set, and keeps the factors of whatever has not changed. x is
 * only written. `budget` and `steps` may be null. */
minty_status minty_qp_solve_f(minty_qp_solver_f* solver, const minty_qp_problem_f* problem,
                              const minty_qp_budget* budget, float* x, int* steps);

/* The shadow prices at the last result, one a variable and one a row. Either may be null. */
minty_status minty_qp_multipliers_f(const minty_qp_solver_f* solver, float* bounds, float* rows);

/* The same in double. */

typedef struct minty_qp_solver_d minty_qp_solver_d;

typedef struct {
  double opaque[MINTY_DETAIL_QP_STORAGE(double)];
} minty_qp_storage_d;

typedef struct {
  int variables;
  int rows;

  const double* hessian;
  const double* weights;
  const double* wanted;
  const double* gradient;

  const double* lower;
  const double* upper;
  const double* a;
  const double* b_lower;
  const double* b;

  const double* linear;
  const double* quadratic;
} minty_qp_problem_d;

size_t minty_qp_storage_bytes_d(void);
minty_status minty_qp_init_d(void* storage, size_t bytes, minty_qp_solver_d** solver);
minty_status minty_qp_solve_d(minty_qp_solver_d* solver, const minty_qp_problem_d* problem,
                              const minty_qp_budget* budget, double* x, int* steps);
minty_status minty_qp_multipliers_d(const minty_qp_solver_d* solver, double* bounds, double* rows);

#ifdef __cplusplus
}
#endif

#endif
