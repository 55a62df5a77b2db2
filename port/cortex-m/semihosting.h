/* Requests to the debugger or emulator. */
#ifndef MINTY_SEMIHOSTING_H
#define MINTY_SEMIHOSTING_H

enum { SEMIHOSTING_WRITE = 0x04, SEMIHOSTING_COMMAND_LINE = 0x15, SEMIHOSTING_EXIT = 0x20 };

static inline int semihosting_call(int operation, const void* argument) {
  register int result __asm__("r0") = operation;
  register const void* block __asm__("r1") = argument;
  __asm__ volatile("bkpt 0xAB" : "+r"(result) : "r"(block) : "memory");
  return result;
}

#endif
