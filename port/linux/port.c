#include "port.h"

#include <stdio.h>

void port_write(const char* text) { (void)fputs(text, stdout); }

uint32_t port_mark(void) { return 0; }

uint32_t port_instructions_since(uint32_t mark) {
  (void)mark;
  return 0;
}

void port_paint_stack(void) {}

uint32_t port_stack_used(void) { return 0; }
