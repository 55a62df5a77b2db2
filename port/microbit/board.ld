/* BBC micro:bit: Cortex-M0. */
MEMORY {
  FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 256K
  RAM (rw) : ORIGIN = 0x20000000, LENGTH = 16K
}
/* A program that needs the room for its data defines a smaller one. */
port_stack_size = DEFINED(port_stack_size) ? port_stack_size : 7K;
port_clock_mhz = 16;
