set(commit_source "${CMAKE_CURRENT_BINARY_DIR}/commit.cpp")
add_custom_target(minioverlap_commit
  COMMAND ${CMAKE_COMMAND} -DSOURCE_DIR=${PROJECT_SOURCE_DIR} -DOUTPUT=${commit_source}
          -P ${PROJECT_SOURCE_DIR}/cmake/Commit.cmake
  BYPRODUCTS ${commit_source} COMMENT "Noting the commit" VERBATIM)

string(TOUPPER "${CMAKE_BUILD_TYPE}" build_type)
string(JOIN " " all_flags ${CMAKE_CXX_FLAGS} ${CMAKE_CXX_FLAGS_${build_type}} ${MINIOVERLAP_FLAGS})
file(RELATIVE_PATH bin_to_data ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR})
if(NOT KokkosKernels_VERSION)
  set(KokkosKernels_VERSION "as Kokkos") # Trilinos ships the two together
endif()
configure_file(build_settings.hpp.in "${PROJECT_BINARY_DIR}/private/cli/build_settings.hpp")

# The program only handles text, and compiles in a fraction of the time without optimisation.
add_executable(minioverlap_program ${commit_source})
minioverlap_add_folders(minioverlap_program . commands)
add_dependencies(minioverlap_program minioverlap_commit)
set_target_properties(minioverlap_program PROPERTIES
  OUTPUT_NAME minioverlap RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_compile_options(minioverlap_program PRIVATE ${MINIOVERLAP_QUICK_COMPILE})
target_include_directories(minioverlap_program PRIVATE ${PROJECT_BINARY_DIR}/private)
target_link_libraries(minioverlap_program PRIVATE
  minioverlap_bench minioverlap_paper minioverlap_internals
  Boost::program_options nlohmann_json::nlohmann_json)
