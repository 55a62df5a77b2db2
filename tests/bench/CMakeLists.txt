add_executable(minty_bench main.cpp race.cpp report.cpp named_problems.cpp small_families.cpp
                           large_families.cpp siconos.cpp daqp.cpp)
target_link_libraries(minty_bench PRIVATE minty_reference)
minty_strict(minty_bench)

# A peer takes part if an installed copy is found. The project builds neither.
find_path(MINTY_SICONOS_INCLUDE_DIR NonSmoothDrivers.h PATH_SUFFIXES siconos/numerics)
find_library(MINTY_SICONOS_LIBRARY siconos_numerics)
if(MINTY_SICONOS_INCLUDE_DIR AND MINTY_SICONOS_LIBRARY)
  target_compile_definitions(minty_bench PRIVATE MINTY_BENCH_SICONOS)
  target_include_directories(minty_bench SYSTEM PRIVATE ${MINTY_SICONOS_INCLUDE_DIR}
                                                        ${MINTY_SICONOS_INCLUDE_DIR}/..)
  target_link_libraries(minty_bench PRIVATE ${MINTY_SICONOS_LIBRARY})
else()
  message(STATUS "Siconos Numerics was not found; the benchmark runs without it")
endif()

find_path(MINTY_DAQP_INCLUDE_DIR daqp/avi.h)
find_library(MINTY_DAQP_LIBRARY NAMES daqpstat daqp)
if(MINTY_DAQP_INCLUDE_DIR AND MINTY_DAQP_LIBRARY)
  target_compile_definitions(minty_bench PRIVATE MINTY_BENCH_DAQP)
  target_include_directories(minty_bench SYSTEM PRIVATE ${MINTY_DAQP_INCLUDE_DIR})
  target_link_libraries(minty_bench PRIVATE ${MINTY_DAQP_LIBRARY})
else()
  message(STATUS "DAQP was not found (set CMAKE_PREFIX_PATH); the benchmark runs without it")
endif()
