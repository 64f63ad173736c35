# A preset's hint yields to a Kokkos_ROOT or CMAKE_PREFIX_PATH that the user sets.
find_package(Kokkos QUIET HINTS ${MINIOVERLAP_KOKKOS_HINT})
if(NOT Kokkos_FOUND)
  message(FATAL_ERROR "No Kokkos found. Pass -DKokkos_ROOT=<prefix>, or on Debian run tools/setup.")
endif()
if(MINIOVERLAP_BACKEND AND NOT MINIOVERLAP_BACKEND IN_LIST Kokkos_DEVICES)
  set(found_in "${Kokkos_DIR}")
  unset(Kokkos_DIR CACHE) # so that the next attempt searches again
  message(FATAL_ERROR
    "The Kokkos in ${found_in} lacks the ${MINIOVERLAP_BACKEND} back end (it has "
    "${Kokkos_DEVICES}). Pass -DKokkos_ROOT=<prefix> of one that has it: see docs/building.md.")
endif()
if(Kokkos_DEVICES MATCHES "CUDA|HIP|SYCL" AND Kokkos_VERSION VERSION_LESS 4.1)
  set(found_in "${Kokkos_DIR}")
  unset(Kokkos_DIR CACHE)
  message(FATAL_ERROR "A GPU needs Kokkos 4.1 or later, but the one in ${found_in} is ${Kokkos_VERSION}.")
endif()
message(STATUS "Kokkos ${Kokkos_VERSION} (${Kokkos_DEVICES}): ${Kokkos_DIR}")
find_package(KokkosKernels REQUIRED HINTS "${Kokkos_DIR}/.." "${Kokkos_DIR}/../../..")
include(${CMAKE_CURRENT_LIST_DIR}/KokkosTargets.cmake)

find_package(Boost 1.71 REQUIRED CONFIG COMPONENTS program_options)
set(BLA_SIZEOF_INTEGER 4) # its routines are declared with int
find_package(LAPACK REQUIRED)
if(NOT MINIOVERLAP_CORE_ONLY)
  find_package(ZLIB REQUIRED)
endif()
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_path(RANDOM123_INCLUDE_DIR Random123/philox.h REQUIRED)

set(MINIOVERLAP_HAS_MPI OFF)
if(MINIOVERLAP_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI COMPONENTS CXX)
  set(MINIOVERLAP_HAS_MPI ${MPI_CXX_FOUND})
endif()
