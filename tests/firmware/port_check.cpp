// Checks the instruments that the other firmware tests trust. With "fault" or "hang" it misbehaves
// in that way, and the run must fail. With "long" it first outlasts the counter.
#include <cstring>

#include "console.hpp"

namespace {

__attribute__((noinline)) void use_a_kilobyte_of_stack() {
  volatile char block[1024];
  block[0] = 1;
  static_cast<void>(block[0]);
}

std::uint32_t count_instructions(std::uint32_t wanted) {
  std::uint32_t turns = wanted / 2;
  const std::uint32_t mark = port_mark();
  __asm__ volatile(".syntax unified\n1: subs %0, #1\n bne 1b" : "+l"(turns) : : "cc");
  return port_instructions_since(mark);
}

void misbehave(const char* how) {
  console::print("misbehaving\n");
  if (std::strcmp(how, "fault") == 0) __builtin_trap();
  for (volatile bool hang = std::strcmp(how, "hang") == 0; hang;) {
  }
}

}  // namespace

int main(int argc, char** argv) {
  if (argc > 1 && std::strcmp(argv[1], "long") == 0) {
    if (count_instructions(1100000000) != UINT32_MAX) return 2;
  } else if (argc > 1) {
    misbehave(argv[1]);
    return 0;
  }
  const std::uint32_t instructions = count_instructions(100000);

  port_paint_stack();
  use_a_kilobyte_of_stack();
  const std::uint32_t stack = port_stack_used();
  console::print("100000 instructions read as ", instructions, ", 1024 bytes as ", stack, "\n");
  return instructions > 99800 && instructions < 100200 && stack >= 1024 && stack < 1056 ? 0 : 1;
}
