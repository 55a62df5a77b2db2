# A peer takes part if an installed copy is found. The project builds none of them.
minty_program(minty_allocation_bench allocation.cpp)
target_include_directories(minty_allocation_bench PRIVATE ..)
find_path(MINTY_ALLOCATOR_INCLUDE_DIR solveActiveSet.h)
find_library(MINTY_ALLOCATOR_LIBRARY as)
if(MINTY_ALLOCATOR_INCLUDE_DIR AND MINTY_ALLOCATOR_LIBRARY)
  target_compile_definitions(minty_allocation_bench PRIVATE MINTY_BENCH_ALLOCATOR AS_N_U=8 AS_N_V=4
                                                            AS_SINGLE_FLOAT)
  target_include_directories(minty_allocation_bench SYSTEM PRIVATE ${MINTY_ALLOCATOR_INCLUDE_DIR})
  target_link_libraries(minty_allocation_bench PRIVATE ${MINTY_ALLOCATOR_LIBRARY} m)
else()
  message(STATUS "ActiveSetCtlAlloc was not found; the benchmark runs without it")
endif()
if(MINTY_GRAMPC)
  add_custom_target(grampc_plants)
  foreach(plant Motor Vehicle Crane Reactor)
    string(TOLOWER ${plant} name)
    add_executable(grampc_${name} grampc.cpp)
    target_compile_definitions(grampc_${name} PRIVATE MINTY_BENCH_GRAMPC FIXEDSIZE PLANT=problems::${plant})
    target_include_directories(grampc_${name} PRIVATE .. ${PROJECT_SOURCE_DIR}/examples)
    target_include_directories(grampc_${name} SYSTEM PRIVATE ${MINTY_GRAMPC}/include ${MINTY_GRAMPC}/${name})
    target_link_libraries(grampc_${name} PRIVATE minty::minty minty_port ${MINTY_GRAMPC}/${name}/libgrampc.a m)
    # Its messages bring in the C library's streams, though none is printed.
    target_link_options(grampc_${name} PRIVATE --specs=nosys.specs LINKER:--defsym=end=0)
    add_dependencies(grampc_plants grampc_${name})
  endforeach()
endif()
if(CMAKE_CROSSCOMPILING)
  return()
endif()

add_executable(minty_bench main.cpp race.cpp report.cpp named_problems.cpp small_families.cpp
                           large_families.cpp random_programmes.cpp published_programmes.cpp
                           contacts.cpp siconos.cpp daqp.cpp)
target_link_libraries(minty_bench PRIVATE minty_reference)
minty_strict(minty_bench)

# Sizes are fixed at compile time, so `run` passes those of the problems that it has found.
if(MINTY_PUBLISHED_SIZES)
  set_source_files_properties(published_programmes.cpp PROPERTIES COMPILE_DEFINITIONS
                              "MINTY_PUBLISHED_SIZES=${MINTY_PUBLISHED_SIZES}")
endif()

add_executable(minty_loop_bench loops.cpp loop_recording.cpp loop_daqp.cpp)
target_include_directories(minty_loop_bench PRIVATE ${PROJECT_SOURCE_DIR}/examples)
target_link_libraries(minty_loop_bench PRIVATE minty_reference minty_loop_tinympc)
minty_strict(minty_loop_bench)

# TinyMPC brings its own Eigen, whose symbols must not meet ours.
add_library(minty_loop_tinympc SHARED loop_tinympc.cpp)
target_include_directories(minty_loop_tinympc PRIVATE ..)
set_target_properties(minty_loop_tinympc PROPERTIES CXX_VISIBILITY_PRESET hidden)
target_link_options(minty_loop_tinympc PRIVATE LINKER:--exclude-libs,ALL)
minty_strict(minty_loop_tinympc)

add_executable(minty_nonlinear_bench EXCLUDE_FROM_ALL nonlinear.cpp)
target_include_directories(minty_nonlinear_bench PRIVATE .. ${PROJECT_SOURCE_DIR}/examples)
target_link_libraries(minty_nonlinear_bench PRIVATE minty::minty ipopt)
minty_strict(minty_nonlinear_bench)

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
  foreach(program minty_bench minty_loop_bench)
    target_compile_definitions(${program} PRIVATE MINTY_BENCH_DAQP)
    target_include_directories(${program} SYSTEM PRIVATE ${MINTY_DAQP_INCLUDE_DIR})
    target_link_libraries(${program} PRIVATE ${MINTY_DAQP_LIBRARY})
  endforeach()
else()
  message(STATUS "DAQP was not found (set CMAKE_PREFIX_PATH); the benchmark runs without it")
endif()

find_path(MINTY_TINYMPC_INCLUDE_DIR tinympc/tiny_api.hpp)
find_path(MINTY_TINYMPC_EIGEN_DIR Eigen.h PATH_SUFFIXES Eigen)
find_library(MINTY_TINYMPC_LIBRARY NAMES tinympcstatic tinympc)
if(MINTY_TINYMPC_INCLUDE_DIR AND MINTY_TINYMPC_EIGEN_DIR AND MINTY_TINYMPC_LIBRARY)
  target_compile_definitions(minty_loop_tinympc PRIVATE MINTY_BENCH_TINYMPC)
  target_include_directories(minty_loop_tinympc SYSTEM PRIVATE ${MINTY_TINYMPC_INCLUDE_DIR}
                                                               ${MINTY_TINYMPC_EIGEN_DIR})
  target_link_libraries(minty_loop_tinympc PRIVATE ${MINTY_TINYMPC_LIBRARY})
else()
  message(STATUS "TinyMPC was not found (set CMAKE_PREFIX_PATH); the benchmark runs without it")
endif()
