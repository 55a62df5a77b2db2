/* The C interface, compiled as C99. c_interface_cases.h is included once for each precision. */
#include <math.h>
#include <string.h>

#include "c_expect.h"
#include "minty/minty.h"

/* One block serves both precisions in turn, to fit the smallest board. */
static minty_storage_d storage;

static int count_down(void* context) { return --*(int*)context <= 0; }

#define REAL float
#define NAME(name) name##_f
#include "c_interface_cases.h"
#undef REAL
#undef NAME

#define REAL double
#define NAME(name) name##_d
#include "c_interface_cases.h"

int main(void) {
  run_cases_f();
  run_cases_d();
  /* The storage now holds a double solver, which a float call must not take for its own. */
  EXPECT(minty_multipliers_f((minty_solver_f*)&storage, NULL, NULL) == MINTY_NOT_INITIALISED);
  EXPECT(strcmp(minty_status_text(MINTY_EMPTY_SET), "the set is empty") == 0);
  EXPECT(strcmp(minty_status_text(MINTY_STORAGE_TOO_SMALL), "the storage is too small") == 0);
  EXPECT(strcmp(minty_status_text(256), "unknown status") == 0);
  port_write(failures == 0 ? "the C interface passed\n" : "the C interface failed\n");
  return failures != 0;
}
