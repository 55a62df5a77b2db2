find_package(doctest REQUIRED)
find_package(Threads REQUIRED)

# These use the same solvers, so they are compiled together and share their instantiations. The
# last has names of its own that the others would shadow.
set(suites_together solver_families curved_solver bad_input many_rows deadline point_to_set
                    control_loop)
# The slowest start first.
set(suites controller_property ${suites_together} nonlinear constrained soft_rows least_violation allocation algorithm_f control_design controller
           curved_projection game lq_game lq_game_random paper_tables projection solver_equations
           solver_hard)
if(MINTY_TEST_LOOPS)
  list(PREPEND suites controller_loops lq_game_loops)
endif()
list(TRANSFORM suites APPEND _test.cpp OUTPUT_VARIABLE sources)

set(support main control_checks game_controllers one_player_controllers)
list(TRANSFORM support REPLACE .+ ../support/\\0.cpp)

add_executable(unit_tests ${support} ${sources})
target_include_directories(unit_tests PRIVATE ${PROJECT_SOURCE_DIR}/examples)
target_compile_definitions(unit_tests PRIVATE DOCTEST_CONFIG_SUPER_FAST_ASSERTS)
if(NOT MINTY_TEST_DOUBLE)
  target_compile_definitions(unit_tests PRIVATE PRECISIONS=float CROSSINGS=4)
endif()
target_link_libraries(unit_tests PRIVATE minty_reference doctest::doctest Threads::Threads)
target_link_options(unit_tests PRIVATE LINKER:--wrap=malloc,--wrap=_Znwm,--wrap=_Znam)
minty_strict(unit_tests)
# Compiling is most of CI's time. These passes take a fifth of it, and change no arithmetic.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  target_compile_options(unit_tests PRIVATE -fno-schedule-insns2 -fno-gcse -fno-tree-pre -fno-ipa-icf
                                            --param=ggc-min-heapsize=1572864)
endif()

list(TRANSFORM suites_together APPEND _test.cpp)
set_source_files_properties(${suites_together} PROPERTIES UNITY_GROUP together)
set_target_properties(unit_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)

foreach(suite IN LISTS suites)
  add_test(NAME ${suite} COMMAND unit_tests --source-file=*/${suite}_test.cpp)
  set_tests_properties(${suite} PROPERTIES FAIL_REGULAR_EXPRESSION "test cases: +0 ")
endforeach()
