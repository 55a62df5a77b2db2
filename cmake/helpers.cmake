# Warnings for minty's own targets. Nothing here reaches a user's code.
function(minty_strict target)
  set_target_properties(${target} PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF CXX_STANDARD 17
                                             CXX_EXTENSIONS OFF)
  if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
    target_compile_options(
      ${target} PRIVATE -Wall -Wextra -Wpedantic -Wconversion -Wdouble-promotion -Wshadow
                        $<$<BOOL:${MINTY_WARNINGS_AS_ERRORS}>:-Werror>)
  endif()
endfunction()

# A program for the host or the board: minty_program(name source... [EXCLUDE_FROM_ALL]).
function(minty_program name)
  cmake_parse_arguments(PARSE_ARGV 1 program EXCLUDE_FROM_ALL "" "")
  add_executable(${name} ${program_UNPARSED_ARGUMENTS})
  set_target_properties(${name} PROPERTIES EXCLUDE_FROM_ALL ${program_EXCLUDE_FROM_ALL})
  target_link_libraries(${name} PRIVATE minty::minty minty_port)
  minty_strict(${name})
endfunction()
