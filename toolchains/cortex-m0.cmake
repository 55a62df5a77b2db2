set(MINTY_BOARD microbit)
set(MINTY_CPU_FLAGS "-mcpu=cortex-m0 -mfloat-abi=soft")
include(${CMAKE_CURRENT_LIST_DIR}/cortex-m.cmake)
