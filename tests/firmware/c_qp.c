/* Quadratic programmes through the C interface. c_qp_cases.h is included once for each precision.
 */
#include <math.h>

#include "c_expect.h"
#include "minty/qp.h"

static minty_qp_storage_d storage;

static int always(void* context) { return context == &storage; }

#define REAL float
#define NAME(name) name##_f
#include "c_qp_cases.h"
#undef REAL
#undef NAME

#define REAL double
#define NAME(name) name##_d
#include "c_qp_cases.h"

int main(void) {
  run_cases_f();
  run_cases_d();
  EXPECT(minty_qp_multipliers_f((minty_qp_solver_f*)&storage, NULL, NULL) == MINTY_NOT_INITIALISED);
  return failures != 0;
}
