/* Reset and faults for every Cortex-M board. There is no heap and no atexit, so an image that
   wants either fails to link. */
#include <stdint.h>

#include "port.h"
#include "semihosting.h"

typedef void (*Handler)(void);

/* From sections.ld. */
extern uint32_t port_stack_top[], port_data_image[], port_data_begin[], port_data_end[];
extern uint32_t port_bss_begin[], port_bss_end[];
extern Handler port_constructors_begin[], port_constructors_end[];

int main(int argc, char** argv);
void port_reset(void);

static void leave(int code) {
  const uint32_t application_exit[2] = {0x20026, (uint32_t)code};
  for (;;) semihosting_call(SEMIHOSTING_EXIT, application_exit);
}

static void fault(void) {
  port_write("processor fault\n");
  leave(70);
}

static int run_main(void) {
  enum { MAX_ARGUMENTS = 8 };
  static char line[96];
  static char* arguments[MAX_ARGUMENTS + 1];
  struct {
    char* text;
    uint32_t size;
  } request = {line, sizeof line};
  int count = 0;
  if (semihosting_call(SEMIHOSTING_COMMAND_LINE, &request) != 0) line[0] = '\0';
  for (char* at = line; *at != '\0' && count < MAX_ARGUMENTS;) {
    arguments[count++] = at;
    while (*at != '\0' && *at != ' ') ++at;
    if (*at == ' ') *at++ = '\0';
  }
  return main(count, arguments);
}

void port_reset(void) {
#ifdef __ARM_FP
  *(volatile uint32_t*)0xE000ED88 |= 0xFU << 20U; /* CPACR: the FPU is off after reset */
  __asm__ volatile("dsb\n isb");
#endif
  /* Volatile, or these become library calls, which would hide from the flash figures. */
  const uint32_t* from = port_data_image;
  for (volatile uint32_t* word = port_data_begin; word < port_data_end; ++word) *word = *from++;
  for (volatile uint32_t* word = port_bss_begin; word < port_bss_end; ++word) *word = 0;
  for (Handler* call = port_constructors_begin; call < port_constructors_end; ++call) (*call)();
  leave(run_main());
}

__attribute__((section(".vectors"), used)) static const struct {
  uint32_t* stack;
  Handler handlers[15];
} vectors = {port_stack_top,
             {port_reset, fault, fault, fault, fault, fault, fault, fault, fault, fault, fault,
              fault, fault, fault, fault}};
