find_package(doctest REQUIRED)
find_package(Threads REQUIRED)

set(suites allocation algorithm_f bad_input control_design control_loop controller
           controller_property curved_projection curved_solver game lq_game lq_game_random
           paper_tables point_to_set projection solver_families solver_hard)
if(MINTY_TEST_LOOPS)
  list(PREPEND suites controller_loops lq_game_loops)
endif()
list(TRANSFORM suites APPEND _test.cpp OUTPUT_VARIABLE sources)

set(support main control_checks game_controllers one_player_controllers)
list(TRANSFORM support REPLACE .+ ../support/\\0.cpp)

add_executable(unit_tests ${support} ${sources})
target_include_directories(unit_tests PRIVATE ${PROJECT_SOURCE_DIR}/examples)
target_compile_definitions(unit_tests PRIVATE DOCTEST_CONFIG_SUPER_FAST_ASSERTS)
target_link_libraries(unit_tests PRIVATE minty_reference doctest::doctest Threads::Threads)
target_link_options(unit_tests PRIVATE LINKER:--wrap=malloc,--wrap=_Znwm,--wrap=_Znam)
minty_strict(unit_tests)

foreach(suite IN LISTS suites)
  add_test(NAME ${suite} COMMAND unit_tests --source-file=*/${suite}_test.cpp)
  set_tests_properties(${suite} PROPERTIES FAIL_REGULAR_EXPRESSION "test cases: +0 ")
endforeach()
