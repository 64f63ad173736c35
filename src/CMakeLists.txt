# Adds every source of each folder. In a unity build a folder is one translation unit, which
# parses Kokkos once instead of once per file.
function(minioverlap_add_folders target)
  foreach(folder IN LISTS ARGN)
    file(GLOB sources CONFIGURE_DEPENDS "${CMAKE_CURRENT_SOURCE_DIR}/${folder}/*.cpp")
    target_sources(${target} PRIVATE ${sources})
    string(MAKE_C_IDENTIFIER ${folder} group)
    set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${group})
  endforeach()
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
endfunction()

configure_file(core/config.hpp.in "${PROJECT_BINARY_DIR}/include/minioverlap/core/config.hpp")

add_library(minioverlap STATIC)
add_library(minioverlap::minioverlap ALIAS minioverlap)
# The slowest files come first, and are not joined to others.
target_sources(minioverlap PRIVATE
  kernels/instances/double.cpp kernels/instances/single.cpp)
minioverlap_add_folders(minioverlap
  core files approx kernels linalg krylov sign lattice
  extras/formats extras/smearing extras/modes extras/overlap paper/methods)
set_source_files_properties(lattice/portable_heatbath.cpp
  PROPERTIES COMPILE_OPTIONS "${MINIOVERLAP_EXACT_ARITHMETIC}")
if(MINIOVERLAP_SANITIZE)
  # With forced inlining, the instrumented stencil takes Clang many minutes.
  set_source_files_properties(
    kernels/instances/double.cpp kernels/instances/single.cpp kernels/halo.cpp
    lattice/portable_heatbath.cpp
    PROPERTIES COMPILE_DEFINITIONS always_inline=)
endif()
set_target_properties(minioverlap PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_features(minioverlap PUBLIC cxx_std_17)
target_include_directories(minioverlap
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
         $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>
         $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
  PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_include_directories(minioverlap SYSTEM PRIVATE ${RANDOM123_INCLUDE_DIR} ${Boost_INCLUDE_DIRS})
target_link_libraries(minioverlap PUBLIC minioverlap::kokkos PRIVATE fmt::fmt LAPACK::LAPACK ZLIB::ZLIB)
if(MINIOVERLAP_HAS_MPI)
  target_link_libraries(minioverlap PUBLIC MPI::MPI_CXX)
endif()

# The library with its private headers, for the program and the tests.
add_library(minioverlap_internals INTERFACE)
target_include_directories(minioverlap_internals INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})
target_include_directories(minioverlap_internals SYSTEM INTERFACE ${RANDOM123_INCLUDE_DIR})
target_link_libraries(minioverlap_internals INTERFACE minioverlap fmt::fmt ZLIB::ZLIB)

# The program's own layers. The benchmark's kernels are optimised like the library.
add_library(minioverlap_bench OBJECT)
minioverlap_add_folders(minioverlap_bench bench)
target_link_libraries(minioverlap_bench PRIVATE minioverlap_internals)

add_library(minioverlap_paper OBJECT)
minioverlap_add_folders(minioverlap_paper paper)
set(expected_file ${PROJECT_SOURCE_DIR}/inputs/expected/table3.json)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${expected_file})
file(READ ${expected_file} expected_table3)
configure_file(paper/expected_text.hpp.in "${PROJECT_BINARY_DIR}/private/paper/expected_text.hpp" @ONLY)
target_include_directories(minioverlap_paper PRIVATE ${PROJECT_BINARY_DIR}/private)
target_compile_options(minioverlap_paper PRIVATE ${MINIOVERLAP_QUICK_COMPILE})
target_link_libraries(minioverlap_paper PRIVATE minioverlap_internals nlohmann_json::nlohmann_json)

add_subdirectory(cli)
