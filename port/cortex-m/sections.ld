/* Shared by all boards. board.ld gives FLASH, RAM, port_stack_size and port_clock_mhz. */
INCLUDE board.ld
ENTRY(port_reset)

SECTIONS {
  .text : {
    KEEP(*(.vectors))
    *(.text .text.* .rodata .rodata.*)
    . = ALIGN(4);
    port_constructors_begin = .;
    KEEP(*(SORT(.init_array.*) .init_array))
    port_constructors_end = .;
  } > FLASH
  .ARM.exidx : { *(.ARM.exidx*) } > FLASH

  /* The stack comes first, so that an overflow leaves RAM and faults. */
  .stack (NOLOAD) : {
    port_stack_bottom = .;
    . += port_stack_size;
    port_stack_top = .;
  } > RAM
  .data : ALIGN(8) {
    port_data_begin = .;
    *(.data .data.*)
    . = ALIGN(4);
    port_data_end = .;
  } > RAM AT > FLASH
  port_data_image = LOADADDR(.data);
  .bss (NOLOAD) : ALIGN(8) {
    port_bss_begin = .;
    *(.bss .bss.* COMMON)
    . = ALIGN(4);
    port_bss_end = .;
  } > RAM
}
