/* Put before an export's self-test, it makes a program for a board. For each measured call that
   prints a line of hexadecimal words: the instructions, the stack, the status, and the bytes of
   the inputs. The last line is the self-test's result. */
#include <stddef.h>
#include <string.h>

#include "print_words.h"

int MINTY_SELF_TEST(void);

static uint32_t measured_mark;
static uint32_t measured_instructions;
static uint32_t measured_stack;
static int measured_result;

static void print_call(const void* inputs, size_t size) {
  print_word(measured_instructions);
  print_word(measured_stack);
  print_word((uint32_t)measured_result);
  for (size_t done = 0; done < size; done += sizeof(uint32_t)) {
    uint32_t word = 0;
    memcpy(&word, (const char*)inputs + done, sizeof word);
    print_word(word);
  }
  port_write("\n");
  measured_instructions = 0;
}

/* A tick's count includes the setting calls before it. */
#define MINTY_BEFORE_SETTING measured_mark = port_mark()
#define MINTY_AFTER_SETTING measured_instructions += port_instructions_since(measured_mark)

#define MINTY_MEASURED(call, inputs)                                          \
  (port_paint_stack(), measured_mark = port_mark(), measured_result = (call), \
   measured_instructions += port_instructions_since(measured_mark),           \
   measured_stack = port_stack_used(), print_call(inputs, sizeof(inputs)), measured_result)

int main(void) {
  print_word((uint32_t)MINTY_SELF_TEST());
  port_write("\n");
  return 0;
}
