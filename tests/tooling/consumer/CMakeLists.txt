# A user's project. It fetches minty if MINTY_URL is given, and otherwise finds it installed.
cmake_minimum_required(VERSION 3.21)
project(consumer LANGUAGES ${CONSUMER_LANGUAGES})

if(MINTY_URL)
  include(FetchContent)
  FetchContent_Declare(minty GIT_REPOSITORY ${MINTY_URL} GIT_TAG main)
  FetchContent_MakeAvailable(minty)
elseif(MINTY_IS_OPTIONAL)
  find_package(minty QUIET)
  message(STATUS "found: ${minty_FOUND} ${minty_NOT_FOUND_MESSAGE}")
  return()
else()
  find_package(minty 0.1 REQUIRED)
endif()

add_executable(from_c main.c)
target_link_libraries(from_c PRIVATE minty::minty)
if(CXX IN_LIST CONSUMER_LANGUAGES)
  set(CMAKE_CXX_STANDARD 14) # which minty must raise
  add_executable(from_cpp main.cpp)
  target_link_libraries(from_cpp PRIVATE minty::minty)
endif()
