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

# This folder only handles text, and compiles in a fraction of the time without optimisation.
add_compile_options(${MINIOVERLAP_QUICK_COMPILE})
minioverlap_add_part(frame .)
target_sources(minioverlap_frame PRIVATE ${commit_source})
add_dependencies(minioverlap_frame minioverlap_commit)
target_link_libraries(minioverlap_frame PUBLIC Boost::program_options nlohmann_json::nlohmann_json)

foreach(part alone absent)
  minioverlap_add_part(${part})
  target_compile_definitions(minioverlap_${part} PRIVATE MINIOVERLAP_MINI_APP)
endforeach()
target_sources(minioverlap_alone PRIVATE alone/main.cpp)
target_sources(minioverlap_absent PRIVATE alone/absent.cpp)
target_link_libraries(minioverlap_alone PRIVATE nlohmann_json::nlohmann_json)
target_compile_definitions(minioverlap_frame PRIVATE MINIOVERLAP_MINI_APP)

minioverlap_link_parts(minioverlap-bench)
set_target_properties(minioverlap-bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
if(MINIOVERLAP_CORE_ONLY)
  return()
endif()

# The benchmark for a program that brings its own stencil.
add_library(minioverlap_bench STATIC own_stencil/run_benchmark.cpp
  $<TARGET_OBJECTS:minioverlap_frame> $<TARGET_OBJECTS:minioverlap_benchmark>)
add_library(minioverlap::bench ALIAS minioverlap_bench)
set_target_properties(minioverlap_bench PROPERTIES EXPORT_NAME bench)
target_link_libraries(minioverlap_bench PUBLIC minioverlap PRIVATE fmt::fmt Boost::program_options
  $<BUILD_INTERFACE:minioverlap_common> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)

add_executable(minioverlap_program)
minioverlap_add_folders(minioverlap_program commands)
set_target_properties(minioverlap_program PROPERTIES
  OUTPUT_NAME minioverlap RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(minioverlap_program PRIVATE
  minioverlap_frame minioverlap_benchmark minioverlap_paper minioverlap_internals)
