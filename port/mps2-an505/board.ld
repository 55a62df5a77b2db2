/* Arm MPS2 with AN505: Cortex-M33, which boots secure, from these aliases. */
MEMORY {
  FLASH (rx) : ORIGIN = 0x10000000, LENGTH = 4M
  RAM (rw) : ORIGIN = 0x38000000, LENGTH = 2M
}
port_stack_size = DEFINED(port_stack_size) ? port_stack_size : 64K;
port_clock_mhz = 20;
