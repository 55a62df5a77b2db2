option(MINTY_TEST_TOOLING "Also test compiler messages, compiler flags and packaging" ON)
option(MINTY_TEST_LOOPS "Also follow the published loops on the host, which takes minutes" ON)
set(MINTY_TEST_CROSSINGS 200 CACHE STRING "How many crossings of each size the cars drive")

if(NOT CMAKE_CROSSCOMPILING AND (MINTY_BUILD_TESTS OR MINTY_BUILD_BENCHMARKS))
  add_library(minty_reference STATIC support/reference.cpp support/dense_control.cpp
                                     support/plan_checks.cpp support/quad_control.cpp)
  # It is not under test, and would take many minutes with the sanitizers and Eigen's asserts.
  target_compile_options(minty_reference PRIVATE -O2 -fno-sanitize=all -DNDEBUG)
  target_include_directories(minty_reference PUBLIC .)
  target_link_libraries(minty_reference PUBLIC minty)
  minty_strict(minty_reference)
endif()

if(MINTY_BUILD_BENCHMARKS)
  add_subdirectory(bench)
endif()

if(MINTY_BUILD_TESTS)
  add_subdirectory(firmware)
  if(NOT CMAKE_CROSSCOMPILING)
    add_subdirectory(unit)
    if(MINTY_TEST_TOOLING)
      add_subdirectory(tooling)
    endif()
  endif()
endif()
