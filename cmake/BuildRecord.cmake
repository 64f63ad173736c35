# Gives the layer `cli` what reports say about the build: the commit, the compiler and its flags.

# The commit is looked up at every build, and not only when the project is configured.
set(commit_source "${CMAKE_CURRENT_BINARY_DIR}/commit.cpp")
add_custom_target(minioverlap_commit
  COMMAND ${CMAKE_COMMAND} -DSOURCE_DIR=${PROJECT_SOURCE_DIR} -DOUTPUT=${commit_source}
          -P ${PROJECT_SOURCE_DIR}/cmake/Commit.cmake
  BYPRODUCTS ${commit_source} COMMENT "Noting the commit" VERBATIM)
target_sources(minioverlap_layer_cli PRIVATE ${commit_source})
add_dependencies(minioverlap_layer_cli minioverlap_commit)

string(TOUPPER "${CMAKE_BUILD_TYPE}" build_type)
string(JOIN " " all_flags ${CMAKE_CXX_FLAGS} ${CMAKE_CXX_FLAGS_${build_type}} ${MINIOVERLAP_FLAGS})
file(RELATIVE_PATH bin_to_data ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR})
if(NOT KokkosKernels_VERSION)
  set(KokkosKernels_VERSION "as Kokkos") # Trilinos ships the two together.
endif()
configure_file(cli/build_settings.hpp.in "${PROJECT_BINARY_DIR}/private/cli/build_settings.hpp")
