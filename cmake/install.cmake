include(CMakePackageConfigHelpers)

set(minty_package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/minty)
install(TARGETS minty EXPORT minty)
install(DIRECTORY include/minty TYPE INCLUDE)
install(EXPORT minty NAMESPACE minty:: FILE minty-targets.cmake DESTINATION ${minty_package_dir})

# Later releases keep earlier programs working.
write_basic_package_version_file(minty-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/minty-config.cmake cmake/find_eigen.cmake
              ${PROJECT_BINARY_DIR}/minty-config-version.cmake DESTINATION ${minty_package_dir})

# Relative paths keep the file true under `cmake --install --prefix`.
file(RELATIVE_PATH minty_pc_to_include ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
     ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/minty.pc.in minty.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/minty.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
