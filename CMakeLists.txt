cmake_minimum_required(VERSION 3.21)
project(minioverlap VERSION 1.0.0 LANGUAGES CXX
        DESCRIPTION "Certified sign(Q)v for chiral lattice QCD")

set(MINIOVERLAP_BACKEND "" CACHE STRING "Back end that Kokkos must have: OPENMP, CUDA or HIP")
set(MINIOVERLAP_DATA_DIR "" CACHE PATH "Reference data for the tests; they skip it if empty")
set(MINIOVERLAP_TEST_LAUNCHER "" CACHE STRING "A command that runs each test program, such as an emulator")
option(MINIOVERLAP_NATIVE "Tune for this machine's instruction set" ON)
option(MINIOVERLAP_MPI "Use MPI if it is found" ON)
option(MINIOVERLAP_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(MINIOVERLAP_WERROR "Treat warnings as errors" OFF)
option(MINIOVERLAP_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(MINIOVERLAP_FUZZ "Build the libFuzzer target (Clang only)" OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
if(NOT CMAKE_CXX_STANDARD)
  set(CMAKE_CXX_STANDARD 17) # a Kokkos that needs a later one raises it
endif()
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)

include(GNUInstallDirs)
include(cmake/Dependencies.cmake)
include(cmake/CompilerFlags.cmake)

add_subdirectory(src)
include(cmake/Install.cmake)
if(MINIOVERLAP_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
