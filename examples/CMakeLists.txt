# Each example checks its own answers, so it is a test too.
function(minty_example source)
  cmake_path(GET source STEM name)
  minty_program(${name} ${source})
  set_property(GLOBAL APPEND PROPERTY minty_examples ${name})
  add_test(NAME example_${name} COMMAND ${name})
endfunction()

if(CMAKE_CROSSCOMPILING AND NOT MINTY_BOARD STREQUAL mps2-an386)
  return()
endif()

set(portable balance.cpp quadrotor.cpp rocket.cpp platoon.cpp inverters.cpp power_control.cpp
             friction.cpp crossing.cpp swing_up.cpp motor.cpp tank.cpp allocation.cpp
             safety_filter.cpp markets.cpp traffic.c)
foreach(source IN LISTS portable)
  minty_example(${source})
endforeach()

if(MINTY_BOARD)
  list(TRANSFORM portable REPLACE "\\.c(pp)?$" "")
  add_test(NAME examples_have_no_heap_or_double
           COMMAND ${PROJECT_SOURCE_DIR}/tests/firmware/check_symbols heap+double ${portable})
else()
  minty_example(paper_tables.cpp)
  minty_example(power_control_study.cpp)
  minty_example(cuts.cpp)
endif()
