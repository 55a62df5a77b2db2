/* Included by c_soft_rows.c with REAL and NAME defined. */

static int NAME(are)(const REAL* values, REAL first, REAL second, REAL third) {
  const REAL error[3] = {values[0] - first, values[1] - second, values[2] - third};
  return error[0] * error[0] + error[1] * error[1] + error[2] * error[2] < (REAL)1e-7;
}

static void NAME(pull)(void* context, const REAL* x, REAL* u) {
  for (int j = 0; j < 3; ++j) u[j] = x[j] - ((const REAL*)context)[j];
}

static void NAME(run_cases)(void) {
  NAME(minty_soft_solver)* solver = NULL;
  EXPECT(NAME(minty_soft_init)(&storage, NAME(minty_soft_storage_bytes)() - 1, &solver) ==
         MINTY_STORAGE_TOO_SMALL);
  EXPECT(NAME(minty_soft_init)(&storage, sizeof storage, &solver) == MINTY_OK);

  /* A demand x0 = 2 beyond its bound, the cost |x1|, and the hard row x2 <= 1. */
  REAL wanted[] = {0, (REAL)0.5, 4};
  const REAL identity[] = {1, 0, 0, 0, 1, 0, 0, 0, 1};
  const REAL b[] = {2, 0, 1};
  const REAL upper[] = {1, 9, 9};
  const unsigned char is_equality[] = {1, 1, 0};
  REAL linear[] = {3, 1, (REAL)INFINITY};
  const REAL quadratic[] = {5, 0, 0};
  NAME(minty_soft_problem)
  soft = {{.variables = 3,
           .rows = 3,
           .upper = upper,
           .a = identity,
           .b = b,
           .is_equality = is_equality,
           .evaluate = NAME(pull),
           .context = wanted},
          linear,
          quadratic};
  REAL x[] = {0, 3, 0};
  REAL by_row[3];
  EXPECT(NAME(minty_soft_solve)(solver, &soft, NULL, x, NULL) == MINTY_SOLVED);
  EXPECT(NAME(are)(x, 1, 0, 1) && x[1] == 0);
  EXPECT(NAME(minty_soft_multipliers)(solver, NULL, by_row) == MINTY_OK);
  EXPECT(NAME(are)(by_row, -8, (REAL)0.5, 3));
  EXPECT(NAME(minty_soft_violations)(solver, x, by_row) == MINTY_OK && NAME(are)(by_row, 1, 0, 0));

  const REAL q[] = {0, -3, 0};
  soft.problem.evaluate = NULL;
  soft.problem.m = identity;
  soft.problem.q = q;
  soft.quadratic = NULL;
  EXPECT(NAME(minty_soft_solve_warm)(solver, &soft, NULL, x, NULL) == MINTY_SOLVED);
  EXPECT(NAME(are)(x, 1, 2, 0));

  linear[1] = -1;
  EXPECT(NAME(minty_soft_resume)(solver, &soft, NULL, x, NULL) == MINTY_INVALID_SET);
  soft.linear = NULL;
  EXPECT(NAME(minty_soft_solve)(solver, &soft, NULL, x, NULL) == MINTY_NULL_POINTER);
  EXPECT(NAME(minty_soft_solve)(solver, NULL, NULL, x, NULL) == MINTY_NULL_POINTER);
  EXPECT(NAME(minty_soft_violations)(solver, NULL, by_row) == MINTY_NULL_POINTER);
  x[0] = (REAL)NAN;
  EXPECT(NAME(minty_soft_violations)(solver, x, by_row) == MINTY_INVALID_START);
}
