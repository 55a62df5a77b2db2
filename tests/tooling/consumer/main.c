#include <minty/minty.h>

#if !MINTY_VERSION_AT_LEAST(0, 2) || MINTY_VERSION_AT_LEAST(MINTY_VERSION_MAJOR + 1, 0)
#error "the version is wrong"
#endif

int main(void) {
  static minty_storage_d storage;
  minty_solver_d* solver = NULL;
  const double m = 2;
  const double q = -6;
  const minty_problem_d problem = {.variables = 1, .m = &m, .q = &q};
  double x = 0;
  if (minty_init_d(&storage, sizeof storage, &solver) != MINTY_OK) return 1;
  return minty_solve_d(solver, &problem, NULL, &x, NULL) == MINTY_SOLVED && x > 2.999 && x < 3.001
             ? 0
             : 1;
}
