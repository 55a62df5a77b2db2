# A user's firmware in C, with two exported controllers.
cmake_minimum_required(VERSION 3.21)
project(firmware LANGUAGES C)

add_subdirectory(game)
add_subdirectory(quadrotor)
configure_file(main.c.in main.c COPYONLY)
add_executable(image ${PROJECT_BINARY_DIR}/main.c ${PORT}/cortex-m/startup.c ${PORT}/cortex-m/port.c)
target_include_directories(image PRIVATE ${PORT})
target_link_libraries(image PRIVATE game_controller quadrotor_controller)
target_link_options(image PRIVATE -nostartfiles -L${PORT}/${MINTY_BOARD}
                                  -T${PORT}/cortex-m/sections.ld)
