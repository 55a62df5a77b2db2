# Eigen is headers only, so a cross build may take the host's copy. Its package adds Eigen's own
# folder to the include path and nothing else of the host's.
if(NOT TARGET Eigen3::Eigen)
  find_package(Eigen3 QUIET NO_MODULE PATHS /usr/local /usr CMAKE_FIND_ROOT_PATH_BOTH)
endif()
if(NOT TARGET Eigen3::Eigen)
  set(minty_NOT_FOUND_MESSAGE "minty needs Eigen 3.4: install it, or set Eigen3_DIR")
endif()
