# Tests that run compilers and build systems, as a user would.
set(here ${CMAKE_CURRENT_SOURCE_DIR})
get_target_property(eigen Eigen3::Eigen INTERFACE_INCLUDE_DIRECTORIES)
set(includes -I${PROJECT_SOURCE_DIR}/include -isystem ${eigen})

add_test(NAME compiler_messages COMMAND ${here}/check_messages ${includes})

function(minty_flags_test name)
  add_test(NAME flags_${name} COMMAND ${here}/check_flags ${ARGN} ${includes})
endfunction()
minty_flags_test(gcc_17_small g++ -std=c++17 -Os -DEIGEN_DEFAULT_TO_ROW_MAJOR)
minty_flags_test(gcc_20_fast_math g++ -std=c++20 -O3 -ffast-math)
minty_flags_test(clang_17_fast_math clang++ -std=c++17 -O2 -ffast-math)
minty_flags_test(clang_20_small clang++ -std=c++20 -Os -DEIGEN_DONT_VECTORIZE)

add_test(NAME package_installed COMMAND ${here}/check_packaging installed ${PROJECT_BINARY_DIR})
add_test(NAME package_fetched COMMAND ${here}/check_packaging fetched)
add_test(NAME package_plain COMMAND ${here}/check_packaging plain)

add_test(NAME doc_blocks COMMAND /usr/bin/python3 ${here}/check_doc_blocks.py ${includes})

add_test(NAME floors COMMAND /usr/bin/python3 ${here}/check_floors.py)

get_property(tooling_tests DIRECTORY PROPERTY TESTS)
set_tests_properties(${tooling_tests} PROPERTIES LABELS tooling)

set(pytest /usr/bin/python3 -B -m pytest -q -p no:cacheprovider)
set(suite ${PROJECT_SOURCE_DIR}/tests/python)
add_test(NAME python COMMAND ${pytest} ${suite} --ignore ${suite}/test_loops.py)
add_test(NAME python_loops COMMAND ${pytest} ${suite}/test_loops.py)
set_tests_properties(python python_loops PROPERTIES LABELS python COST 1000) # so they start first
