find_package(doctest REQUIRED)
find_package(Threads REQUIRED)

add_library(unit_main OBJECT ../support/main.cpp)
target_include_directories(unit_main PUBLIC ${PROJECT_SOURCE_DIR}/examples)
target_compile_definitions(unit_main PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS)
target_link_libraries(unit_main PUBLIC minty_reference doctest::doctest)
minty_strict(unit_main)
# Compiling is most of the tests' time. These passes take a fifth of it, and change no arithmetic.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  target_compile_options(unit_main PUBLIC -fno-schedule-insns2 -fno-gcse -fno-tree-pre -fno-ipa-icf
                                          --param=ggc-min-heapsize=1572864)
endif()

foreach(support control_checks game_controllers one_player_controllers)
  add_library(${support} OBJECT ../support/${support}.cpp)
  target_link_libraries(${support} PRIVATE unit_main)
  minty_strict(${support})
endforeach()
# Every suite begins with it.
target_precompile_headers(control_checks PRIVATE <support/check.hpp>)

# The program unit_AREA, whose tests have that label. The slowest suite comes first.
function(minty_area area)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" SUPPORT)
  list(TRANSFORM arg_UNPARSED_ARGUMENTS APPEND _test.cpp OUTPUT_VARIABLE sources)
  add_executable(unit_${area} ${sources})
  target_link_libraries(unit_${area} PRIVATE unit_main ${arg_SUPPORT})
  # The linker keeps the first copy of a template, and the reference has optimised ones of Eigen's.
  target_link_options(unit_${area} PRIVATE
                      LINKER:--whole-archive,$<TARGET_FILE:minty_reference>,--no-whole-archive)
  target_precompile_headers(unit_${area} REUSE_FROM control_checks)
  minty_strict(unit_${area})
  foreach(suite IN LISTS arg_UNPARSED_ARGUMENTS)
    add_test(NAME ${suite} COMMAND unit_${area} --source-file=*/${suite}_test.cpp)
    set_tests_properties(${suite} PROPERTIES LABELS ${area} FAIL_REGULAR_EXPRESSION "test cases: +0 ")
  endforeach()
endfunction()

if(MINTY_TEST_LOOPS)
  set(controller_loops controller_loops)
  set(lq_game_loops lq_game_loops)
  set(published_plants published_plants)
endif()

# These use the same solvers, so they are compiled together and share their instantiations. The
# last has names of its own that the others would shadow.
set(together solver_families curved_solver bad_input many_rows deadline point_to_set control_loop)
minty_area(solver ${together} solver_hard solver_equations allocation)
list(TRANSFORM together APPEND _test.cpp)
set_source_files_properties(${together} PROPERTIES HEADER_FILE_ONLY ON)
# CMake's own unity file has absolute paths, which no other clone finds in the compiler's cache.
list(TRANSFORM together REPLACE ".+" "#include \"unit/\\0\"\n")
list(JOIN together "" includes)
file(CONFIGURE OUTPUT together.cpp CONTENT "${includes}")
target_sources(unit_solver PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/together.cpp)
target_link_libraries(unit_solver PRIVATE Threads::Threads)
target_link_options(unit_solver PRIVATE LINKER:--wrap=malloc,--wrap=_Znwm,--wrap=_Znam)

minty_area(controllers ${controller_loops} controller_property ill_conditioned controller control_design
           kalman_filter output_controller
           SUPPORT control_checks game_controllers one_player_controllers)
minty_area(nonlinear ${published_plants} nonlinear nonlinear_limits nonlinear_features nonlinear_plants
           nonlinear_games integrators supplied_derivatives SUPPORT control_checks)
target_compile_definitions(unit_nonlinear PRIVATE CROSSINGS=${MINTY_TEST_CROSSINGS})
minty_area(games ${lq_game_loops} lq_game_random game lq_game SUPPORT control_checks game_controllers)
minty_area(constraints constrained soft_rows qp least_violation c_storage)
minty_area(cutting algorithm_f curved_projection projection paper_tables)
