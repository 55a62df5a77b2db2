/* How a program on a board answers the package: in lines of hexadecimal words. */
#include "port.h"

static void print_word(uint32_t word) {
  char text[] = "00000000 ";
  for (int i = 7; i >= 0; --i, word >>= 4U) text[i] = "0123456789abcdef"[word & 15U];
  port_write(text);
}
