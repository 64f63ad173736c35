# What `cmake --install` and CPack deliver: the programs, the libraries with their headers and CMake
# package, and under share/minioverlap the manual, the examples, the decks and the tools.
include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/minioverlap)
set(share_dir ${CMAKE_INSTALL_DATADIR}/minioverlap)

install(TARGETS minioverlap-bench)
install(TARGETS minioverlap minioverlap_bench EXPORT minioverlapTargets)
if(MINIOVERLAP_CORE_ONLY)
  # The three headers that stay in io/ are released paths of headers in core/.
  install(DIRECTORY include/minioverlap TYPE INCLUDE
          REGEX "include/minioverlap/(io|smearing|overlap|paper|commands)$" EXCLUDE)
  install(FILES include/minioverlap/io/deck.hpp include/minioverlap/io/files.hpp
                include/minioverlap/io/text.hpp DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/minioverlap/io)
else()
  install(TARGETS minioverlap_program)
  install(TARGETS minioverlap_commands EXPORT minioverlapTargets)
  install(DIRECTORY include/minioverlap TYPE INCLUDE)
endif()
install(DIRECTORY ${PROJECT_BINARY_DIR}/include/minioverlap TYPE INCLUDE)

set(tools_for_the_source_tree "build|matrix|quickstart|setup|simgrid|simulate|spack|sysroot|test")
install(DIRECTORY docs examples inputs tools DESTINATION ${share_dir} USE_SOURCE_PERMISSIONS
        PATTERN __pycache__ EXCLUDE PATTERN *.egg-info EXCLUDE
        REGEX "tools/(${tools_for_the_source_tree})$" EXCLUDE)
install(FILES README.md CITATION.cff DESTINATION ${share_dir})

# The tools' entry point is a relative link, so the whole install can be moved.
file(RELATIVE_PATH bin_to_share ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR}/minioverlap)
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/links)
file(CREATE_LINK ${bin_to_share}/tools/minioverlap-tools ${PROJECT_BINARY_DIR}/links/minioverlap-tools SYMBOLIC)
install(DIRECTORY ${PROJECT_BINARY_DIR}/links/ TYPE BIN)

install(EXPORT minioverlapTargets NAMESPACE minioverlap:: DESTINATION ${package_dir})
configure_package_config_file(cmake/minioverlapConfig.cmake.in minioverlapConfig.cmake
                              INSTALL_DESTINATION ${package_dir})
write_basic_package_version_file(minioverlapConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/KokkosTargets.cmake ${PROJECT_BINARY_DIR}/minioverlapConfig.cmake
              ${PROJECT_BINARY_DIR}/minioverlapConfigVersion.cmake DESTINATION ${package_dir})

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR TGZ)
  set(CPACK_VERBATIM_VARIABLES ON)
  set(CPACK_SOURCE_IGNORE_FILES "/\\.git/" "/build(-[^/]*)?/" "/results/")
  include(CPack)
endif()
