/* The C interface on Braess's road network. Drivers take one of three routes, of which the last
   crosses a bridge, and settle where no used route is slower than another. */
#include <minty/minty.h>

#include "port.h"

static void travel_times(void* context, const float* flow, float* minutes) {
  const float bridge_toll = *(const float*)context;
  minutes[0] = 11 * flow[0] + 10 * flow[2] + 50;
  minutes[1] = 11 * flow[1] + 10 * flow[2] + 50;
  minutes[2] = 10 * flow[0] + 10 * flow[1] + 21 * flow[2] + 10 + bridge_toll;
}

/* Whole numbers under 1000, without printf and its heap. */
static int write_rounded(float value, const char* after) {
  const int number = (int)(value + 0.5F);
  const char text[] = {(char)('0' + number / 100), (char)('0' + number / 10 % 10),
                       (char)('0' + number % 10), '\0'};
  port_write(text + (number < 100) + (number < 10));
  port_write(after);
  return number;
}

int main(void) {
  static minty_storage_f storage;
  minty_solver_f* solver = NULL;
  if (minty_init_f(&storage, sizeof storage, &solver) != MINTY_OK) return 1;

  const float zero[] = {0, 0, 0};
  const float ones[] = {1, 1, 1};
  const float drivers = 6;
  const unsigned char exactly = 1;
  float toll = 0;
  const minty_problem_f roads = {.variables = 3,
                                 .lower = zero,
                                 .rows = 1,
                                 .a = ones,
                                 .b = &drivers,
                                 .is_equality = &exactly,
                                 .evaluate = travel_times,
                                 .context = &toll};

  minty_options_f options = minty_default_options_f();
  options.relative_tolerance = 1e-5F; /* the same whether times are in minutes or in seconds */

  port_write("Braess's paradox, in C: a toll on the bridge makes every trip shorter\n");
  float flow[] = {6, 0, 0};
  int minutes[2];
  for (int tolled = 0; tolled < 2; ++tolled) {
    toll = tolled ? 20 : 0;
    const minty_status status = minty_solve_warm_f(solver, &roads, &options, flow, NULL);
    float price = 0;
    if (status != MINTY_SOLVED || minty_multipliers_f(solver, NULL, &price) != MINTY_OK) {
      port_write(minty_status_text(status));
      return 1;
    }
    port_write("  with a toll of ");
    write_rounded(toll, " the routes carry ");
    for (int route = 0; route < 3; ++route) write_rounded(flow[route], ", ");
    port_write("and a trip takes ");
    minutes[tolled] = write_rounded(-price, " minutes\n");
  }
  return minutes[0] == 92 && minutes[1] == 83 ? 0 : 1;
}
