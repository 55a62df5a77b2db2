/* What examples and tests need from a board. The library itself needs none of it. */
#ifndef MINTY_PORT_H
#define MINTY_PORT_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

void port_write(const char* text);

/* Pass the latest mark to port_instructions_since, once. It returns 0 where there is no counter,
   and UINT32_MAX if the counter ran out, which takes at least 2^23 cycles of the board's clock. */
uint32_t port_mark(void);
uint32_t port_instructions_since(uint32_t mark);

/* Paints the stack below the caller. port_stack_used then gives the bytes written since, or 0
   where that cannot be measured. */
void port_paint_stack(void);
uint32_t port_stack_used(void);

#ifdef __cplusplus
}
#endif

#endif
