/* Soft rows through the C interface. c_soft_cases.h is included once for each precision. */
#include <math.h>

#include "c_expect.h"
#include "minty/soft.h"

static minty_soft_storage_d storage;

#define REAL float
#define NAME(name) name##_f
#include "c_soft_cases.h"
#undef REAL
#undef NAME

#define REAL double
#define NAME(name) name##_d
#include "c_soft_cases.h"

int main(void) {
  run_cases_f();
  run_cases_d();
  /* The storage holds a solver for soft rows, which a plain call must not take for its own. */
  EXPECT(minty_multipliers_d((minty_solver_d*)&storage, NULL, NULL) == MINTY_NOT_INITIALISED);
  return failures != 0;
}
