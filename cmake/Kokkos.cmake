# Finds Kokkos and Kokkos Kernels, or takes the parent's. It defines minioverlap::kokkos, and sets
#   MINIOVERLAP_DEVICE  to CUDA, HIP or SYCL, or to nothing if the kernels run on the host;
#   MINIOVERLAP_NVCC    if nvcc compiles the sources, which Kokkos puts in the compiler's place.

if("Kokkos::kokkos" IN_LIST MINIOVERLAP_BUILT_BY_PARENT)
  # A Kokkos that is built in the same tree leaves its variables in its own folder.
  get_directory_property(Kokkos_VERSION DIRECTORY ${Kokkos_SOURCE_DIR} DEFINITION Kokkos_VERSION)
  set(kokkos_place "${Kokkos_SOURCE_DIR}")
  set(Kokkos_DEVICES "")
  foreach(backend SERIAL OPENMP THREADS CUDA HIP SYCL)
    if(Kokkos_ENABLE_${backend})
      list(APPEND Kokkos_DEVICES ${backend})
    endif()
  endforeach()
else()
  if(NOT TARGET Kokkos::kokkos OR NOT Kokkos_VERSION)
    # A preset's hint yields to a Kokkos_ROOT or CMAKE_PREFIX_PATH that the user sets.
    find_package(Kokkos QUIET HINTS ${MINIOVERLAP_KOKKOS_HINT})
    if(NOT Kokkos_FOUND)
      message(FATAL_ERROR "No Kokkos found. Pass -DKokkos_ROOT=<prefix>, or on Debian run tools/setup.")
    endif()
  endif()
  set(kokkos_place "${Kokkos_DIR}")
endif()

set(MINIOVERLAP_DEVICE "")
if(Kokkos_DEVICES MATCHES "CUDA|HIP|SYCL")
  set(MINIOVERLAP_DEVICE ${CMAKE_MATCH_0})
endif()
set(MINIOVERLAP_NVCC OFF)
if(MINIOVERLAP_DEVICE STREQUAL "CUDA" AND NOT CMAKE_CXX_COMPILER_ID MATCHES "Clang")
  set(MINIOVERLAP_NVCC ON)
endif()

minioverlap_require_version(Kokkos "${Kokkos_VERSION}" "${kokkos_place}" Kokkos_DIR)
if(MINIOVERLAP_BACKEND AND NOT MINIOVERLAP_BACKEND IN_LIST Kokkos_DEVICES)
  unset(Kokkos_DIR CACHE) # The next attempt then searches again.
  message(FATAL_ERROR
    "The Kokkos in ${kokkos_place} lacks the ${MINIOVERLAP_BACKEND} back end (it has "
    "${Kokkos_DEVICES}). Pass -DKokkos_ROOT=<prefix> of one that has it: see docs/building.md.")
endif()
if(MINIOVERLAP_DEVICE AND Kokkos_VERSION VERSION_LESS 4.1)
  unset(Kokkos_DIR CACHE)
  message(FATAL_ERROR "A GPU needs Kokkos 4.1 or later, but the one in ${kokkos_place} is ${Kokkos_VERSION}.")
endif()
message(STATUS "Kokkos ${Kokkos_VERSION} (${Kokkos_DEVICES}): ${kokkos_place}")

if(NOT TARGET Kokkos::kokkoskernels AND NOT TARGET trilinos_kokkoskernels)
  if("Kokkos::kokkos" IN_LIST MINIOVERLAP_BUILT_BY_PARENT)
    # An installed Kokkos Kernels would bring a second Kokkos with it.
    message(FATAL_ERROR "The parent project builds Kokkos, so it must also add Kokkos Kernels, with "
                        "its BLAS and Sparse components, before it adds miniOverlap.")
  endif()
  find_package(KokkosKernels REQUIRED HINTS "${Kokkos_DIR}/.." "${Kokkos_DIR}/../../..")
endif()
include(${CMAKE_CURRENT_LIST_DIR}/KokkosTargets.cmake)
