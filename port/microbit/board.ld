/* BBC micro:bit: Cortex-M0. */
MEMORY {
  FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 256K
  RAM (rw) : ORIGIN = 0x20000000, LENGTH = 16K
}
port_stack_size = 5888;
port_clock_mhz = 16;
