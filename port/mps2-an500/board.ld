/* Arm MPS2 with AN500: Cortex-M7. */
MEMORY {
  FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 4M
  RAM (rw) : ORIGIN = 0x20000000, LENGTH = 4M
}
port_stack_size = DEFINED(port_stack_size) ? port_stack_size : 64K;
port_clock_mhz = 25;
