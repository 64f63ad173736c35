cmake_minimum_required(VERSION 3.21)
project(minioverlap VERSION 1.0.0 LANGUAGES CXX
        DESCRIPTION "Certified sign(Q)v for chiral lattice QCD")

set(MINIOVERLAP_BACKEND "" CACHE STRING "Back end that Kokkos must have: OPENMP, CUDA, HIP or SYCL")
set(MINIOVERLAP_DATA_DIR "" CACHE PATH "Reference data for the tests; they skip it if empty")
set(MINIOVERLAP_TEST_LAUNCHER "" CACHE STRING "A command that runs each test program, such as an emulator")
set(MINIOVERLAP_TEST_SECONDS 900 CACHE STRING "A group of tests that takes longer than this fails")
set(MINIOVERLAP_SVE_BITS native CACHE STRING "The length of SVE to compile for: native, 0, 256 or 512")
option(MINIOVERLAP_CORE_ONLY "Build only the lower layers and minioverlap-bench" OFF)
option(MINIOVERLAP_NATIVE "Tune for this machine's instruction set" ON)
option(MINIOVERLAP_MPI "Use MPI if it is found" ON)
option(MINIOVERLAP_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(MINIOVERLAP_WERROR "Treat warnings as errors" OFF)
option(MINIOVERLAP_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(MINIOVERLAP_FUZZ "Build the libFuzzer target (Clang only)" OFF)

# These settings reach the whole build, so under add_subdirectory() they are the parent's to make.
if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "The type of build" FORCE)
  endif()
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)
endif()
if(NOT CMAKE_CXX_STANDARD)
  set(CMAKE_CXX_STANDARD 17) # A Kokkos that needs a later one raises it.
endif()
if(NOT DEFINED CMAKE_CXX_EXTENSIONS)
  set(CMAKE_CXX_EXTENSIONS OFF)
endif()
set(CMAKE_CXX_SCAN_FOR_MODULES OFF) # There are none, and the scan would undo the unity build.

include(GNUInstallDirs)
include(cmake/Dependencies.cmake)
include(cmake/SafeArithmetic.cmake)
include(cmake/CompilerFlags.cmake)
include(cmake/Layers.cmake)

add_subdirectory(src)
# An installed package could not refer to a dependency that exists only in a parent's build.
if(NOT MINIOVERLAP_BUILT_BY_PARENT)
  include(cmake/Install.cmake)
endif()
if(MINIOVERLAP_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
