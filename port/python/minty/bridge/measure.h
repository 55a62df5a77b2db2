/* Put before an export's self-test, it makes a program for a board. For each measured call that
   prints a line of hexadecimal words: the instructions, the status, and the bytes of the inputs.
   The last two lines are the peak of the stack and the self-test's result. */
#include <stddef.h>
#include <string.h>

#include "print_words.h"

int MINTY_SELF_TEST(void);

static uint32_t measured_mark;
static uint32_t measured_instructions;
static int has_painted;
static int measured_result;

static void print_call(const void* inputs, size_t size) {
  print_word(measured_instructions);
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

/* The stack is painted once, from the self-test's frame down. That takes longer than most ticks. */
#define MINTY_MEASURED(call, inputs)                                                          \
  (has_painted ? (void)0 : port_paint_stack(), has_painted = 1, measured_mark = port_mark(),  \
   measured_result = (call), measured_instructions += port_instructions_since(measured_mark), \
   print_call(inputs, sizeof(inputs)), measured_result)

int main(void) {
  const int result = MINTY_SELF_TEST();
  print_word(port_stack_used());
  port_write("\n");
  print_word((uint32_t)result);
  port_write("\n");
  return 0;
}
