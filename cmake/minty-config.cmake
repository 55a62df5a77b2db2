include(${CMAKE_CURRENT_LIST_DIR}/find_eigen.cmake)
if(NOT TARGET Eigen3::Eigen)
  set(minty_FOUND FALSE)
  return()
endif()
include(${CMAKE_CURRENT_LIST_DIR}/minty-targets.cmake)

# The archive needs no C++ runtime, so a project that enables only C can link it.
get_target_property(minty_configurations minty::minty IMPORTED_CONFIGURATIONS)
foreach(minty_configuration IN LISTS minty_configurations)
  set_property(TARGET minty::minty PROPERTY IMPORTED_LINK_INTERFACE_LANGUAGES_${minty_configuration})
endforeach()
