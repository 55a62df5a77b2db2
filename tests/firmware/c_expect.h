/* Checks for the tests in C, which count their failures. */
#pragma once

#include "port.h"

static int failures;

#define EXPECT(condition) expect((condition), #condition)

static void expect(int holds, const char* what) {
  if (holds) return;
  ++failures;
  port_write("FAILED ");
  port_write(what);
  port_write("\n");
}
