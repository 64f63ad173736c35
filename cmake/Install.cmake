install(TARGETS minioverlap-bench)
if(MINIOVERLAP_CORE_ONLY)
  return()
endif()

include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/minioverlap)
set(share_dir ${CMAKE_INSTALL_DATADIR}/minioverlap)

install(TARGETS minioverlap_program)
install(TARGETS minioverlap minioverlap_bench minioverlap_commands EXPORT minioverlapTargets)
install(DIRECTORY include/minioverlap ${PROJECT_BINARY_DIR}/include/minioverlap TYPE INCLUDE)
install(DIRECTORY docs examples inputs tools DESTINATION ${share_dir} USE_SOURCE_PERMISSIONS
        PATTERN __pycache__ EXCLUDE
        REGEX "tools/(build|matrix|quickstart|setup|simgrid|simulate|sysroot|test)$" EXCLUDE) # these need the source tree
install(FILES README.md CITATION.cff DESTINATION ${share_dir})

install(EXPORT minioverlapTargets NAMESPACE minioverlap:: DESTINATION ${package_dir})
configure_package_config_file(cmake/minioverlapConfig.cmake.in minioverlapConfig.cmake
                              INSTALL_DESTINATION ${package_dir})
write_basic_package_version_file(minioverlapConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/KokkosTargets.cmake ${PROJECT_BINARY_DIR}/minioverlapConfig.cmake
              ${PROJECT_BINARY_DIR}/minioverlapConfigVersion.cmake DESTINATION ${package_dir})

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR TGZ)
  set(CPACK_VERBATIM_VARIABLES ON)
  set(CPACK_SOURCE_IGNORE_FILES "/\\.git/" "/build[^/]*/" "/results/")
  include(CPack)
endif()
