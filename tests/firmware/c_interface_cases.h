/* Included by c_interface.c with REAL and NAME defined. */

static int NAME(near)(const REAL* values, REAL first, REAL second) {
  const REAL error[2] = {values[0] - first, values[1] - second};
  return error[0] * error[0] + error[1] * error[1] < (REAL)1e-6;
}

/* T = (x1^3 + x2 - c, x2 - x1 - 2), with c in the context. */
static void NAME(cubic)(void* context, const REAL* x, REAL* u) {
  u[0] = x[0] * x[0] * x[0] + x[1] - *(const REAL*)context;
  u[1] = x[1] - x[0] - 2;
}

static void NAME(cubic_jacobian)(void* context, const REAL* x, REAL* matrix) {
  (void)context;
  matrix[0] = 3 * x[0] * x[0];
  matrix[1] = 1;
  matrix[2] = -1;
  matrix[3] = 1;
}

static void NAME(forgetful)(void* context, const REAL* x, REAL* u) {
  (void)context;
  u[0] = x[0];
}

static void NAME(check_affine)(NAME(minty_solver) * solver) {
  const REAL m[] = {2, 1, -1, 2};
  const REAL q[] = {-7, -4};
  const REAL a[] = {1, 1};
  const REAL upper[] = {(REAL)INFINITY, 1};
  const unsigned char equality[] = {1};
  REAL b[] = {3};
  REAL x[] = {0, 0};
  REAL bounds[2];
  REAL price = 0;
  NAME(minty_problem) problem = {.variables = 2, .m = m, .q = q};
  EXPECT(NAME(minty_solve)(solver, &problem, NULL, x, NULL) == MINTY_SOLVED && NAME(near)(x, 2, 3));

  problem.rows = 1;
  problem.a = a;
  problem.b = b;
  problem.upper = upper;
  EXPECT(NAME(minty_solve_warm)(solver, &problem, NULL, x, NULL) == MINTY_SOLVED);
  EXPECT(NAME(near)(x, 2, 1)); /* where T = (-2, -4) */
  EXPECT(NAME(minty_multipliers)(solver, bounds, &price) == MINTY_OK);
  EXPECT(NAME(near)(bounds, 0, 2) && price > (REAL)1.999 && price < (REAL)2.001);

  const REAL b_lower[] = {7};
  b[0] = 9;
  problem.b_lower = b_lower;
  EXPECT(NAME(minty_solve_warm)(solver, &problem, NULL, x, NULL) == MINTY_SOLVED);
  EXPECT(NAME(near)(x, 6, 1)); /* where T = (6, -8) */
  EXPECT(NAME(minty_multipliers)(solver, bounds, &price) == MINTY_OK);
  EXPECT(price > (REAL)-6.001 && price < (REAL)-5.999);

  problem.is_equality = equality;
  EXPECT(NAME(minty_solve_warm)(solver, &problem, NULL, x, NULL) == MINTY_SOLVED);
  EXPECT(NAME(near)(x, 8, 1));
  b[0] = (REAL)NAN;
  EXPECT(NAME(minty_solve)(solver, &problem, NULL, x, NULL) == MINTY_INVALID_SET);
}

/* T is so large that its rounding is far above the tolerance. */
static void NAME(check_relative_tolerance)(NAME(minty_solver) * solver) {
  const REAL m[] = {(REAL)3e13, (REAL)1e13, (REAL)-1e13, (REAL)7e13};
  const REAL q[] = {(REAL)-1e13, (REAL)-1e13};
  REAL x[] = {0, 0};
  NAME(minty_options) options = NAME(minty_default_options)();
  const NAME(minty_problem) problem = {.variables = 2, .m = m, .q = q};
  EXPECT(options.relative_tolerance == 0);
  options.max_iterations = 1;
  options.relative_tolerance = (REAL)1e-5;
  EXPECT(NAME(minty_solve)(solver, &problem, &options, x, NULL) == MINTY_SOLVED);
  EXPECT(NAME(near)(x, (REAL)3 / 11, (REAL)2 / 11));
  options.relative_tolerance = 1;
  EXPECT(NAME(minty_solve)(solver, &problem, &options, x, NULL) == MINTY_INVALID_OPTIONS);
}

static void NAME(check_callbacks)(NAME(minty_solver) * solver) {
  REAL c = 4;
  REAL x[] = {5, -5};
  int ticks_left = 3;
  NAME(minty_result) result;
  NAME(minty_options) options = NAME(minty_default_options)();
  NAME(minty_problem) problem = {.variables = 2, .evaluate = NAME(cubic), .context = &c};

  options.max_evaluations = 2;
  minty_status status = NAME(minty_solve)(solver, &problem, &options, x, &result);
  EXPECT(status == MINTY_EVALUATION_LIMIT && result.evaluations == 2);
  for (int tick = 0; tick < 100 && status == MINTY_EVALUATION_LIMIT; ++tick) {
    status = NAME(minty_resume)(solver, &problem, &options, x, &result);
  }
  EXPECT(status == MINTY_SOLVED && NAME(near)(x, 1, 3) && result.residual <= options.tolerance);

  c = 12;
  problem.jacobian = NAME(cubic_jacobian);
  EXPECT(NAME(minty_solve_warm)(solver, &problem, NULL, x, NULL) == MINTY_SOLVED);
  EXPECT(NAME(near)(x, 2, 4));

  c = 100;
  options = NAME(minty_default_options)();
  options.stop = count_down;
  options.stop_context = &ticks_left;
  EXPECT(NAME(minty_solve)(solver, &problem, &options, x, NULL) == MINTY_STOPPED);
  options.theta = 2;
  EXPECT(NAME(minty_solve)(solver, &problem, &options, x, NULL) == MINTY_INVALID_OPTIONS);
  problem.evaluate = NAME(forgetful);
  EXPECT(NAME(minty_solve)(solver, &problem, NULL, x, NULL) == MINTY_OPERATOR_NOT_FINITE);
}

static void NAME(check_arguments)(NAME(minty_solver) * solver) {
  REAL x[] = {7, 7};
  NAME(minty_problem) problem = {.variables = 2};
  EXPECT(NAME(minty_solve)(solver, &problem, NULL, x, NULL) == MINTY_NULL_POINTER);
  problem.evaluate = NAME(cubic);
  EXPECT(NAME(minty_solve)(NULL, &problem, NULL, x, NULL) == MINTY_NULL_POINTER);
  EXPECT(NAME(minty_solve)(solver, NULL, NULL, x, NULL) == MINTY_NULL_POINTER);
  EXPECT(NAME(minty_solve)(solver, &problem, NULL, NULL, NULL) == MINTY_NULL_POINTER);
  EXPECT(NAME(minty_multipliers)(NULL, x, x) == MINTY_NULL_POINTER);
  problem.rows = 1;
  EXPECT(NAME(minty_solve)(solver, &problem, NULL, x, NULL) == MINTY_NULL_POINTER);
  const int sizes[][2] = {
      {0, 0}, {MINTY_C_MAX_VARIABLES + 1, 0}, {2, -1}, {2, MINTY_C_MAX_ROWS + 1}};
  for (int i = 0; i < 4; ++i) {
    problem.variables = sizes[i][0];
    problem.rows = sizes[i][1];
    EXPECT(NAME(minty_solve)(solver, &problem, NULL, x, NULL) == MINTY_INVALID_SIZE);
  }
  EXPECT(NAME(near)(x, 7, 7));
}

static void NAME(run_cases)(void) {
  const size_t bytes = NAME(minty_storage_bytes)();
  NAME(minty_solver)* solver = NULL;
  EXPECT(bytes <= sizeof(NAME(minty_storage)));
  EXPECT(NAME(minty_init)(NULL, bytes, &solver) == MINTY_NULL_POINTER);
  EXPECT(NAME(minty_init)(&storage, bytes, NULL) == MINTY_NULL_POINTER);
  EXPECT(NAME(minty_init)(&storage, bytes - 1, &solver) == MINTY_STORAGE_TOO_SMALL);
  EXPECT(NAME(minty_init)((char*)&storage + 1, bytes, &solver) == MINTY_STORAGE_MISALIGNED);
  EXPECT(solver == NULL);
  EXPECT(NAME(minty_init)(&storage, bytes, &solver) == MINTY_OK);
  NAME(check_arguments)(solver);
  NAME(check_affine)(solver);
  NAME(check_relative_tolerance)(solver);
  NAME(check_callbacks)(solver);
}
