# Programs without doctest, which also run on bare metal.
include_directories(..)
set(here ${CMAKE_CURRENT_SOURCE_DIR})

minty_program(known_answers known_answers.cpp)
add_test(NAME known_answers COMMAND known_answers)
minty_program(c_interface c_interface.c)
add_test(NAME c_interface COMMAND c_interface)
if(MINTY_BOARD STREQUAL microbit) # a double solver takes 10 of its 16 KB
  target_link_options(c_interface PRIVATE LINKER:--defsym=port_stack_size=5888)
endif()
if(MINTY_C_SOFT_ROWS AND NOT MINTY_BOARD STREQUAL microbit) # which has no room for it
  minty_program(c_soft_rows c_soft_rows.c)
  add_test(NAME c_soft_rows COMMAND c_soft_rows)
endif()

minty_program(c_qp c_qp.c)
add_test(NAME c_qp COMMAND c_qp)

if(NOT MINTY_BOARD)
  return()
endif()

minty_program(port_check port_check.cpp)
set(run_port_check ${CMAKE_CROSSCOMPILING_EMULATOR} $<TARGET_FILE:port_check>)
add_test(NAME counters_are_true COMMAND port_check)
add_test(NAME fault_fails_the_run COMMAND ${here}/must_fail 70 ${run_port_check} fault)
add_test(NAME hang_fails_the_run COMMAND ${here}/must_fail 124 ${run_port_check} hang)
add_test(NAME no_heap COMMAND ${here}/check_symbols heap $<TARGET_FILE:known_answers>
                              $<TARGET_FILE:c_interface> $<TARGET_FILE:c_qp>)

# All that the tests need but for those labelled `footprint`, whose images take minutes to build.
add_custom_target(board_programs DEPENDS known_answers c_interface c_qp port_check)
get_property(program_tests DIRECTORY PROPERTY TESTS)
get_property(examples GLOBAL PROPERTY minty_examples)
foreach(program c_soft_rows ${examples})
  if(TARGET ${program})
    add_dependencies(board_programs ${program})
  endif()
endforeach()

function(minty_flash_image name)
  minty_program(${name} flash_image.cpp EXCLUDE_FROM_ALL)
  target_compile_definitions(${name} PRIVATE ${ARGN})
endfunction()

# The target footprint_N builds what `measure` needs at that size.
minty_flash_image(flash_empty)
foreach(size 2 4 8 16)
  minty_flash_image(flash_Solver_${size} METHOD=Solver SIZE=${size})
  minty_flash_image(flash_AlgorithmF_${size} METHOD=AlgorithmF SIZE=${size})
  minty_program(tick_cost_${size} tick_cost.cpp EXCLUDE_FROM_ALL)
  target_compile_definitions(tick_cost_${size} PRIVATE SIZE=${size})
  add_custom_target(footprint_${size} DEPENDS flash_empty flash_Solver_${size}
                                              flash_AlgorithmF_${size} tick_cost_${size})
endforeach()

if(MINTY_BOARD STREQUAL mps2-an386)
  set(float_images flash_Solver_8 flash_AlgorithmF_8)
  foreach(method Solver AlgorithmF)
    minty_flash_image(flash_${method}_no_malloc METHOD=${method} SIZE=8 EIGEN_NO_MALLOC)
    list(APPEND float_images flash_${method}_no_malloc)
  endforeach()
  minty_flash_image(flash_Solver_affine METHOD=Solver SIZE=8 AFFINE)
  minty_flash_image(flash_Solver_all_headers METHOD=Solver SIZE=8 ALL_HEADERS)
  list(APPEND float_images flash_Solver_affine flash_Solver_all_headers)
  # A debug build keeps the heap out by Eigen's own switch, with the user's asserts left on.
  foreach(level 0 g)
    minty_flash_image(flash_Solver_O${level} METHOD=Solver SIZE=8 EIGEN_NO_DEBUG)
    target_compile_options(flash_Solver_O${level} PRIVATE -O${level} -UNDEBUG)
    list(APPEND float_images flash_Solver_O${level})
  endforeach()
  minty_program(flash_qp qp_image.cpp)
  minty_program(flash_soft_qp qp_image.cpp)
  target_compile_definitions(flash_soft_qp PRIVATE SOFT)
  list(APPEND float_images flash_qp flash_soft_qp)
  minty_program(qp_cost qp_cost.cpp)
  minty_program(drift_cost drift_cost.cpp)
  minty_program(game_cost game_cost.cpp)
  minty_program(crossing_cost crossing_cost.cpp)
  target_include_directories(crossing_cost PRIVATE ${PROJECT_SOURCE_DIR}/examples)
  minty_program(soft_cost soft_cost.cpp EXCLUDE_FROM_ALL)
  add_library(statics OBJECT statics.cpp)
  target_link_libraries(statics PRIVATE minty::minty)
  add_custom_target(held_images ALL DEPENDS footprint_8 ${float_images})

  add_test(NAME float_has_no_heap_or_double COMMAND ${here}/check_symbols heap+double ${float_images})
  add_test(NAME symbol_check_sees_double COMMAND ${here}/check_symbols heap+double known_answers)
  set_tests_properties(symbol_check_sees_double PROPERTIES PASS_REGULAR_EXPRESSION __aeabi_dadd)
  add_test(NAME unused_headers_are_free
           COMMAND sh -ec "${CMAKE_OBJCOPY} -O binary flash_Solver_8 plain.bin
                           ${CMAKE_OBJCOPY} -O binary flash_Solver_all_headers all_headers.bin
                           cmp plain.bin all_headers.bin")
  add_test(NAME counter_does_not_wrap COMMAND ${run_port_check} long)
  add_test(NAME statics_need_no_flash COMMAND ${here}/check_statics $<TARGET_OBJECTS:statics>)
  add_test(NAME footprint_and_instructions COMMAND ${here}/check_limits ${MINTY_BOARD} .)
  include(controllers.cmake)
  include(plants.cmake)

  get_property(footprint_tests DIRECTORY PROPERTY TESTS)
  list(REMOVE_ITEM footprint_tests ${program_tests})
  set_tests_properties(${footprint_tests} PROPERTIES LABELS footprint)
endif()
