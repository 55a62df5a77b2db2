#include "port.h"

#include "semihosting.h"

/* From the linker scripts. The clock's value is the symbol's address. */
extern uint32_t port_stack_bottom[];
extern const char port_clock_mhz[];

typedef struct {
  uint32_t control, reload, value;
} SysTick;

enum {
  SYSTICK_MASK = 0xFFFFFF,
  SYSTICK_ON_CORE_CLOCK = 5,
  SYSTICK_RAN_OUT = 1 << 16,
  PAINT = 0x5AC3A53C
};

static uint32_t* painted_top;

void port_write(const char* text) { semihosting_call(SEMIHOSTING_WRITE, text); }

static volatile SysTick* const timer = (volatile SysTick*)0xE000E010;

/* The timer counts down, and flags that it has reached zero until the flag is read. */
uint32_t port_mark(void) {
  if ((timer->control & 1U) == 0 || timer->value < SYSTICK_MASK / 2) {
    timer->reload = SYSTICK_MASK;
    timer->value = 0;
    timer->control = SYSTICK_ON_CORE_CLOCK;
  }
  return timer->value;
}

/* Under QEMU's -icount shift=0 an instruction takes one nanosecond. */
uint32_t port_instructions_since(uint32_t mark) {
  const uint32_t ticks = (mark - timer->value) & SYSTICK_MASK;
  if ((timer->control & SYSTICK_RAN_OUT) != 0) return UINT32_MAX;
  return (uint32_t)((uint64_t)ticks * 1000U / (uintptr_t)port_clock_mhz);
}

void port_paint_stack(void) {
  uint32_t* top = 0;
  __asm__ volatile("mov %0, sp" : "=r"(top));
  for (volatile uint32_t* word = port_stack_bottom; word < top; ++word) *word = PAINT;
  painted_top = (uint32_t*)__builtin_dwarf_cfa(); /* the caller's stack pointer */
}

uint32_t port_stack_used(void) {
  const uint32_t* word = port_stack_bottom;
  while (word < painted_top && *word == PAINT) ++word;
  return (uint32_t)(painted_top - word) * sizeof *word;
}
