configure_file(core/config.hpp.in "${PROJECT_BINARY_DIR}/include/minioverlap/core/config.hpp")

# What every source of the project is compiled and linked with.
add_library(minioverlap_common INTERFACE)
target_compile_features(minioverlap_common INTERFACE cxx_std_17)
target_include_directories(minioverlap_common INTERFACE ${PROJECT_SOURCE_DIR}/include
  ${PROJECT_BINARY_DIR}/include ${CMAKE_CURRENT_SOURCE_DIR} ${PROJECT_BINARY_DIR}/private)
target_include_directories(minioverlap_common SYSTEM INTERFACE
  ${RANDOM123_INCLUDE_DIR} ${Boost_INCLUDE_DIRS})
set(public_libraries minioverlap::kokkos)
if(MINIOVERLAP_HAS_MPI)
  list(APPEND public_libraries MPI::MPI_CXX)
endif()
target_link_libraries(minioverlap_common INTERFACE ${public_libraries} fmt::fmt LAPACK::LAPACK)

# The mini-app: the sign function, the benchmark and, in cli, the frame of the programs.
# The stencil's instances take longest, so they come first, and are not joined to other files.
minioverlap_add_part(core)
file(GLOB instances CONFIGURE_DEPENDS kernels/instances/*.cpp)
target_sources(minioverlap_core PRIVATE ${instances})
set_source_files_properties(${instances} PROPERTIES COMPILE_OPTIONS "${MINIOVERLAP_NO_SPILLS}")
minioverlap_add_folders(minioverlap_core core files approx kernels linalg krylov sign lattice)
if(Kokkos_DEVICES MATCHES "CUDA|HIP|SYCL")
  minioverlap_add_folders(minioverlap_core core/device)
endif()
minioverlap_add_part(benchmark bench)
target_compile_definitions(minioverlap_core PRIVATE MINIOVERLAP_MINI_APP)
target_compile_definitions(minioverlap_benchmark PRIVATE MINIOVERLAP_MINI_APP)
set_source_files_properties(lattice/portable_heatbath.cpp
  PROPERTIES COMPILE_OPTIONS "${MINIOVERLAP_EXACT_ARITHMETIC}")
if(MINIOVERLAP_SANITIZE)
  # With forced inlining, the instrumented stencil takes Clang many minutes.
  set_source_files_properties(${instances} lattice/portable_heatbath.cpp
    PROPERTIES COMPILE_DEFINITIONS always_inline=)
endif()

if(NOT MINIOVERLAP_CORE_ONLY)
  # The members of the mini-app's classes that the benchmark never calls.
  minioverlap_add_part(toolbox extras/toolbox)
  minioverlap_add_part(formats extras/formats)
  minioverlap_add_part(smearing extras/smearing)
  minioverlap_add_part(modes extras/modes)
  minioverlap_add_part(overlap extras/overlap)
  minioverlap_add_part(methods paper/methods)
  minioverlap_add_part(paper paper)
  foreach(part formats modes overlap)
    target_link_libraries(minioverlap_${part} PUBLIC ZLIB::ZLIB)
  endforeach()

  set(expected_file ${PROJECT_SOURCE_DIR}/inputs/expected/table3.json)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${expected_file})
  file(READ ${expected_file} expected_table3)
  configure_file(paper/expected_text.hpp.in "${PROJECT_BINARY_DIR}/private/paper/expected_text.hpp" @ONLY)
  target_compile_options(minioverlap_paper PRIVATE ${MINIOVERLAP_QUICK_COMPILE})
  target_link_libraries(minioverlap_paper PRIVATE nlohmann_json::nlohmann_json)

  # The installed library.
  add_library(minioverlap STATIC)
  add_library(minioverlap::minioverlap ALIAS minioverlap)
  foreach(part core toolbox formats smearing modes overlap methods)
    target_sources(minioverlap PRIVATE $<TARGET_OBJECTS:minioverlap_${part}>)
  endforeach()
  target_compile_features(minioverlap PUBLIC cxx_std_17)
  target_include_directories(minioverlap
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
           $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>
           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  target_link_libraries(minioverlap PUBLIC ${public_libraries} PRIVATE fmt::fmt LAPACK::LAPACK ZLIB::ZLIB)

  # The same with its private headers, for the program and the tests.
  add_library(minioverlap_internals INTERFACE)
  target_link_libraries(minioverlap_internals INTERFACE minioverlap minioverlap_common ZLIB::ZLIB)
endif()

add_subdirectory(cli)
