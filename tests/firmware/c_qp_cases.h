/* Included by c_qp.c with REAL and NAME defined. */

static int NAME(is_pair)(const REAL* values, REAL first, REAL second) {
  const REAL error[2] = {values[0] - first, values[1] - second};
  return error[0] * error[0] + error[1] * error[1] < (REAL)1e-8;
}

static void NAME(run_cases)(void) {
  NAME(minty_qp_solver)* solver = NULL;
  EXPECT(NAME(minty_qp_init)(&storage, NAME(minty_qp_storage_bytes)() - 1, &solver) ==
         MINTY_STORAGE_TOO_SMALL);
  EXPECT(NAME(minty_qp_init)(&storage, sizeof storage, &solver) == MINTY_OK);

  /* Two demands on one difference, which contradict each other. */
  const REAL a[] = {4, -4, (REAL)0.3, (REAL)-0.3};
  const REAL demand[] = {1, 1};
  const REAL stiff[] = {(REAL)1e6, (REAL)1e6};
  NAME(minty_qp_problem)
  problem = {.variables = 2, .rows = 2, .a = a, .b_lower = demand, .b = demand, .quadratic = stiff};
  REAL x[] = {7, 7, 7};
  int steps = 0;
  const minty_qp_budget late = {9, always, &storage};
  EXPECT(NAME(minty_qp_solve)(solver, &problem, &late, x, NULL) == MINTY_STOPPED);
  EXPECT(NAME(minty_qp_solve)(solver, &problem, NULL, x, &steps) == MINTY_SOLVED && steps == 2);
  EXPECT(NAME(is_pair)(x, (REAL)0.13362, (REAL)-0.13362) && x[2] == 7);
  EXPECT(NAME(minty_qp_solve)(solver, &problem, NULL, x, &steps) == MINTY_SOLVED && steps == 0);
  problem.quadratic = NULL;
  EXPECT(NAME(minty_qp_solve)(solver, &problem, NULL, x, NULL) == MINTY_EMPTY_SET);

  /* The hard row 4 x0 - 4 x1 <= 1 is slack, and the bound x1 <= 1 binds. */
  REAL hessian[] = {2, 1, 1, 2};
  const REAL gradient[] = {-2, -7};
  const REAL upper[] = {(REAL)INFINITY, 1};
  const NAME(minty_qp_problem) hard = {.variables = 2,
                                       .rows = 1,
                                       .hessian = hessian,
                                       .gradient = gradient,
                                       .upper = upper,
                                       .a = a,
                                       .b = demand};
  REAL prices[2];
  EXPECT(NAME(minty_qp_solve)(solver, &hard, NULL, x, NULL) == MINTY_SOLVED);
  EXPECT(NAME(is_pair)(x, (REAL)0.5, 1));
  EXPECT(NAME(minty_qp_multipliers)(solver, prices, NULL) == MINTY_OK);
  EXPECT(NAME(is_pair)(prices, 0, (REAL)4.5));
  hessian[0] = (REAL)0.25;
  EXPECT(NAME(minty_qp_solve)(solver, &hard, NULL, x, NULL) == MINTY_NOT_CONVEX);

  /* (x0 - 3)^2 / 2 + 2 x1^2 + |4 x0 - 4 x1 - 1| / 4, off its kink. */
  const REAL weights[] = {1, 4};
  const REAL wanted[] = {3, 0};
  const REAL linear[] = {(REAL)0.25};
  problem.rows = 1;
  problem.weights = weights;
  problem.wanted = wanted;
  problem.linear = linear;
  EXPECT(NAME(minty_qp_solve)(solver, &problem, NULL, x, NULL) == MINTY_SOLVED);
  EXPECT(NAME(is_pair)(x, 2, (REAL)0.25));

  problem.b = NULL;
  EXPECT(NAME(minty_qp_solve)(solver, &problem, NULL, x, NULL) == MINTY_NULL_POINTER);
  problem.variables = MINTY_C_MAX_VARIABLES + 1;
  EXPECT(NAME(minty_qp_solve)(solver, &problem, NULL, x, NULL) == MINTY_INVALID_SIZE);
  EXPECT(NAME(minty_qp_solve)(solver, NULL, NULL, x, NULL) == MINTY_NULL_POINTER);
  EXPECT(NAME(minty_qp_solve)(NULL, &hard, NULL, x, NULL) == MINTY_NULL_POINTER);
  EXPECT(NAME(is_pair)(x, 2, (REAL)0.25));
}
