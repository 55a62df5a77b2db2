/* minty for C99: find x in C with <T(x), y - x> >= 0 for all y in C, with no heap.
 *
 *   static minty_storage_f storage;
 *   minty_solver_f* solver;
 *   minty_init_f(&storage, sizeof storage, &solver);
 *
 *   minty_problem_f problem = {0};
 *   problem.variables = 2;
 *   problem.lower = lower;
 *   problem.evaluate = my_operator;
 *   float x[2] = {0, 0};
 *   if (minty_solve_f(solver, &problem, NULL, x, NULL) == MINTY_SOLVED) apply(x);
 *
 * Names that end in _f work in float, and in _d in double. Matrices are stored row by row.
 */
#ifndef MINTY_H
#define MINTY_H

#include <stddef.h>

#include "minty/version.h"

/* The capacities. If you change them, do so for the library and your code alike. */
#ifndef MINTY_C_MAX_VARIABLES
#define MINTY_C_MAX_VARIABLES 8
#endif
#ifndef MINTY_C_MAX_ROWS
#define MINTY_C_MAX_ROWS 8
#endif

/* At least the bytes of a solver, counted in doubles so that storage is aligned. */
#define MINTY_DETAIL_N MINTY_C_MAX_VARIABLES
#define MINTY_DETAIL_MIN(a, b) ((a) < (b) ? (a) : (b))
#define MINTY_DETAIL_MAX(a, b) ((a) > (b) ? (a) : (b))
#define MINTY_DETAIL_USED \
  (MINTY_DETAIL_N + MINTY_DETAIL_MIN(MINTY_C_MAX_ROWS, MINTY_DETAIL_MAX(2 * MINTY_DETAIL_N, 8)))
#define MINTY_DETAIL_PAIRS (MINTY_DETAIL_USED + (MINTY_DETAIL_USED > 24 ? 7 : 0))
#define MINTY_DETAIL_FACTORS_FOR(pairs) \
  MINTY_DETAIL_MAX((pairs) * ((pairs) + 4), 5 * MINTY_DETAIL_N * MINTY_DETAIL_N / 2)
#define MINTY_DETAIL_STORAGE(scalar)                                                          \
  ((sizeof(scalar) * (MINTY_DETAIL_FACTORS_FOR(MINTY_DETAIL_PAIRS) + 9 * MINTY_DETAIL_PAIRS + \
                      MINTY_DETAIL_N * (11 * MINTY_DETAIL_N / 2 + 28) +                       \
                      MINTY_C_MAX_ROWS * (MINTY_DETAIL_N + 3) + 48) +                         \
    (size_t)(20 * MINTY_DETAIL_PAIRS + 384)) /                                                \
   sizeof(double))
/* For soft.h and qp.h: the scalars of a QP's factors and records, if every row has a slack. */
#define MINTY_DETAIL_SOFT_ROWS MINTY_DETAIL_MAX(MINTY_C_MAX_ROWS, 1)
#define MINTY_DETAIL_SOFT_USED (MINTY_DETAIL_N + MINTY_DETAIL_SOFT_ROWS)
#define MINTY_DETAIL_QP_SCALARS                                     \
  (MINTY_DETAIL_SOFT_USED * (3 * MINTY_DETAIL_SOFT_USED / 2 + 18) + \
   MINTY_DETAIL_N * MINTY_DETAIL_SOFT_ROWS)

#ifdef __cplusplus
extern "C" {
#endif

/* An int, because embedded compilers disagree on the size of an enum. */
typedef int minty_status;
enum {
  /* As minty::Status. */
  MINTY_SOLVED = 0,
  MINTY_ITERATION_LIMIT = 1,
  MINTY_EVALUATION_LIMIT = 2,
  MINTY_STOPPED = 3,
  MINTY_STALLED = 4,
  MINTY_DIVERGED = 5,
  MINTY_NO_DUAL_SOLUTION = 6,
  MINTY_OPERATOR_NOT_FINITE = 7,
  MINTY_EMPTY_SET = 8,
  MINTY_CROSSED_BOUNDS = 9,
  MINTY_OVER_CAPACITY = 10,
  MINTY_INVALID_SET = 11,
  MINTY_INVALID_OPTIONS = 12,
  MINTY_INVALID_START = 13,
  MINTY_INVALID_MODEL = 14,
  MINTY_NOT_CONVEX = 15,
  MINTY_NO_RICCATI_SOLUTION = 16,
  MINTY_TOO_MANY_ACTIVE = 17,
  MINTY_CONSTRAINT_NOT_MET = 18,
  MINTY_ILL_CONDITIONED = 19,
  MINTY_SAMPLE_MISSING = 20,
  MINTY_NOT_OBSERVABLE = 21,
  MINTY_INVALID_COVARIANCE = 22,
  /* Faults in the arguments. These leave x as it was. */
  MINTY_NULL_POINTER = 64,
  MINTY_INVALID_SIZE = 65,
  MINTY_STORAGE_TOO_SMALL = 66,
  MINTY_STORAGE_MISALIGNED = 67,
  MINTY_NOT_INITIALISED = 68,
  /* What calls that solve nothing return on success. */
  MINTY_OK = MINTY_SOLVED
};

/* One line of English for a log. Never null. */
const char* minty_status_text(minty_status status);

typedef struct minty_solver_f minty_solver_f;

typedef struct {
  double opaque[MINTY_DETAIL_STORAGE(float)];
} minty_storage_f;

typedef struct {
  int variables;      /* from 1 to MINTY_C_MAX_VARIABLES */
  int rows;           /* from 0 to MINTY_C_MAX_ROWS */
  const float* lower; /* null for none; an entry may be infinite */
  const float* upper;
  const float* a; /* rows x variables: a x <= b */
  const float* b;
  const unsigned char* is_equality; /* for each row; null for none */

  /* T is `evaluate` if that is set, and otherwise m x + q. */
  void (*evaluate)(void* context, const float* x, float* u);
  void (*jacobian)(void* context, const float* x, float* matrix); /* null for differences */
  void* context;
  const float* m;
  const float* q;

  const float* b_lower; /* null for none; b_lower <= a x in each row that is no equality */
} minty_problem_f;

/* As minty::Options. Start from minty_default_options_f(). */
typedef struct {
  float tolerance;
  int max_iterations;
  int max_evaluations;
  float beta;
  float delta;
  float theta;
  int (*stop)(void* context); /* nonzero ends the call */
  void* stop_context;
  float relative_tolerance; /* 0 for none */
} minty_options_f;

typedef struct {
  float residual;
  int iterations;
  int evaluations;
} minty_result_f;

minty_options_f minty_default_options_f(void);

/* The exact bytes that minty_init_f needs, aligned as a double. */
size_t minty_storage_bytes_f(void);

/* Builds a solver in your storage. There is nothing to free. */
minty_status minty_init_f(void* storage, size_t bytes, minty_solver_f** solver);

/* x holds the start, and receives the best point. `options` and `result` may be null. */
minty_status minty_solve_f(minty_solver_f* solver, const minty_problem_f* problem,
                           const minty_options_f* options, float* x, minty_result_f* result);

/* As minty_solve_f, reusing the last call's active set, model and factors. */
minty_status minty_solve_warm_f(minty_solver_f* solver, const minty_problem_f* problem,
                                const minty_options_f* options, float* x, minty_result_f* result);

/* Goes on with the same problem after a limit or a stop. x is only written. */
minty_status minty_resume_f(minty_solver_f* solver, const minty_problem_f* problem,
                            const minty_options_f* options, float* x, minty_result_f* result);

/* The shadow prices at the last result, one a variable and one a row. Either may be null. */
minty_status minty_multipliers_f(minty_solver_f* solver, float* bounds, float* rows);

/* The same in double. */

typedef struct minty_solver_d minty_solver_d;

typedef struct {
  double opaque[MINTY_DETAIL_STORAGE(double)];
} minty_storage_d;

typedef struct {
  int variables;
  int rows;
  const double* lower;
  const double* upper;
  const double* a;
  const double* b;
  const unsigned char* is_equality;

  void (*evaluate)(void* context, const double* x, double* u);
  void (*jacobian)(void* context, const double* x, double* matrix);
  void* context;
  const double* m;
  const double* q;

  const double* b_lower;
} minty_problem_d;

typedef struct {
  double tolerance;
  int max_iterations;
  int max_evaluations;
  double beta;
  double delta;
  double theta;
  int (*stop)(void* context);
  void* stop_context;
  double relative_tolerance;
} minty_options_d;

typedef struct {
  double residual;
  int iterations;
  int evaluations;
} minty_result_d;

minty_options_d minty_default_options_d(void);
size_t minty_storage_bytes_d(void);
minty_status minty_init_d(void* storage, size_t bytes, minty_solver_d** solver);
minty_status minty_solve_d(minty_solver_d* solver, const minty_problem_d* problem,
                           const minty_options_d* options, double* x, minty_result_d* result);
minty_status minty_solve_warm_d(minty_solver_d* solver, const minty_problem_d* problem,
                                const minty_options_d* options, double* x, minty_result_d* result);
minty_status minty_resume_d(minty_solver_d* solver, const minty_problem_d* problem,
                            const minty_options_d* options, double* x, minty_result_d* result);
minty_status minty_multipliers_d(minty_solver_d* solver, double* bounds, double* rows);

#ifdef __cplusplus
}
#endif

#endif
