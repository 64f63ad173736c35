# Each folder here is a layer, and uses only those named before it. docs/library.md draws them, and
# tests/layout checks them. A new source file is taken up without being listed.
set(sign_layers core approx linalg lattice kernels krylov sign)
set(benchmark_layers bench cli)
set(physics_layers io smearing overlap paper)
if(MINIOVERLAP_CORE_ONLY)
  set(physics_layers "")
endif()

# What every source of the project is compiled and linked with.
configure_file(core/config.hpp.in "${PROJECT_BINARY_DIR}/include/minioverlap/core/config.hpp")
set(public_libraries minioverlap::kokkos)
if(MINIOVERLAP_HAS_MPI)
  list(APPEND public_libraries MPI::MPI_CXX)
endif()
set(private_libraries fmt::fmt LAPACK::LAPACK)
if(NOT MINIOVERLAP_CORE_ONLY)
  list(APPEND private_libraries ZLIB::ZLIB)
endif()
add_library(minioverlap_common INTERFACE)
target_compile_features(minioverlap_common INTERFACE cxx_std_17)
target_include_directories(minioverlap_common INTERFACE ${PROJECT_SOURCE_DIR}/include
  ${PROJECT_BINARY_DIR}/include ${CMAKE_CURRENT_SOURCE_DIR} ${PROJECT_BINARY_DIR}/private)
target_include_directories(minioverlap_common SYSTEM INTERFACE ${MINIOVERLAP_RANDOM123_DIR})
target_link_libraries(minioverlap_common INTERFACE
  ${public_libraries} ${private_libraries} Boost::headers nlohmann_json::nlohmann_json)

minioverlap_add_layers(${sign_layers} ${benchmark_layers} ${physics_layers})

# A file with options of its own is compiled apart from the rest of its layer.
file(GLOB dslash_instances CONFIGURE_DEPENDS kernels/tuned/instances/*.cpp)
set_source_files_properties(${dslash_instances} PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS "${MINIOVERLAP_DSLASH_FLAGS}")
set_source_files_properties(lattice/portable_heatbath.cpp
  PROPERTIES COMPILE_OPTIONS "${MINIOVERLAP_EXACT_ARITHMETIC}")
# The programs take the inline field_strength() from this file. In a larger unit GCC fuses other
# multiplications and additions in it, and results with a clover term change in their last bits.
set_source_files_properties(bench/sparse_baseline.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
if(MINIOVERLAP_SANITIZE)
  # With forced inlining, the instrumented stencil takes Clang many minutes.
  set_source_files_properties(${dslash_instances} lattice/portable_heatbath.cpp
    PROPERTIES COMPILE_DEFINITIONS always_inline=)
endif()
if(NOT MINIOVERLAP_DEVICE)
  file(GLOB device_queries CONFIGURE_DEPENDS core/device/*.cpp)
  set_source_files_properties(${device_queries} PROPERTIES HEADER_FILE_ONLY ON)
endif()

# Every layer that launches kernels in the sign function, for a quick check of another compiler.
add_custom_target(minioverlap_kernels)
add_dependencies(minioverlap_kernels
  minioverlap_layer_core minioverlap_layer_linalg minioverlap_layer_lattice minioverlap_layer_kernels)

# The library: the sign function, and the physics on top of it.
minioverlap_add_library(minioverlap minioverlap ${sign_layers} ${physics_layers})
target_compile_features(minioverlap PUBLIC cxx_std_17)
target_include_directories(minioverlap
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
         $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>
         $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(minioverlap PUBLIC ${public_libraries} PRIVATE ${private_libraries})
target_link_options(minioverlap INTERFACE ${MINIOVERLAP_GTL_LINK_OPTIONS})

# The same with its private headers, for the tests.
add_library(minioverlap_internals INTERFACE)
target_link_libraries(minioverlap_internals INTERFACE minioverlap minioverlap_common)

# The benchmark, for minioverlap-bench and for a program that brings its own stencil. The command
# line only handles text, and compiles in a fraction of the time with little optimisation.
include(${PROJECT_SOURCE_DIR}/cmake/BuildRecord.cmake)
target_compile_options(minioverlap_layer_cli PRIVATE ${MINIOVERLAP_QUICK_COMPILE})
target_link_libraries(minioverlap_layer_cli PRIVATE Boost::program_options)
minioverlap_add_library(minioverlap_bench bench ${benchmark_layers})
target_link_libraries(minioverlap_bench PUBLIC minioverlap PRIVATE fmt::fmt Boost::program_options)
minioverlap_add_program(minioverlap-bench minioverlap-bench cli/main.cpp minioverlap_bench)
if(MINIOVERLAP_CORE_ONLY)
  return()
endif()

# `reproduce` compares its counts with these, wherever the program is installed.
set(expected_file ${PROJECT_SOURCE_DIR}/inputs/expected/table3.json)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${expected_file})
file(READ ${expected_file} expected_table3)
configure_file(paper/expected_text.hpp.in "${PROJECT_BINARY_DIR}/private/paper/expected_text.hpp" @ONLY)

# All commands, for minioverlap and for a program that brings its own methods.
minioverlap_add_layers(commands)
target_compile_options(minioverlap_layer_commands PRIVATE ${MINIOVERLAP_QUICK_COMPILE})
target_link_libraries(minioverlap_layer_commands PRIVATE Boost::program_options)
minioverlap_add_library(minioverlap_commands program commands)
target_link_libraries(minioverlap_commands PUBLIC minioverlap_bench)
minioverlap_add_program(minioverlap_program minioverlap commands/main.cpp minioverlap_commands)
# Whoever has built the program can then install.
add_dependencies(minioverlap_program minioverlap-bench)
