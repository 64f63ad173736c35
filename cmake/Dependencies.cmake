# Finds the libraries. Under add_subdirectory(), one that the parent already has is used as it is.
include(${CMAKE_CURRENT_LIST_DIR}/LeastVersions.cmake)

if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  minioverlap_require_version(GCC "${CMAKE_CXX_COMPILER_VERSION}" "${CMAKE_CXX_COMPILER}")
elseif(CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
  minioverlap_require_version(Clang "${CMAKE_CXX_COMPILER_VERSION}" "${CMAKE_CXX_COMPILER}")
endif()

# The dependencies that the parent compiles itself.
set(MINIOVERLAP_BUILT_BY_PARENT "")
foreach(target Kokkos::kokkos Kokkos::kokkoskernels Boost::program_options fmt::fmt ZLIB::ZLIB)
  if(TARGET ${target})
    get_target_property(is_imported ${target} IMPORTED)
    if(NOT is_imported)
      list(APPEND MINIOVERLAP_BUILT_BY_PARENT ${target})
    endif()
  endif()
endforeach()

include(${CMAKE_CURRENT_LIST_DIR}/Kokkos.cmake)

if(NOT TARGET Boost::program_options)
  find_package(Boost REQUIRED CONFIG)
  minioverlap_require_version(Boost "${Boost_VERSION}" "${Boost_DIR}" Boost_DIR boost_headers_DIR)
  find_package(Boost REQUIRED CONFIG COMPONENTS program_options)
endif()
if(NOT TARGET fmt::fmt)
  find_package(fmt REQUIRED)
endif()
minioverlap_require_version(fmt "${fmt_VERSION}" "${fmt_DIR}" fmt_DIR)
if(NOT TARGET nlohmann_json::nlohmann_json)
  find_package(nlohmann_json REQUIRED)
endif()
minioverlap_require_version(nlohmann-json "${nlohmann_json_VERSION}" "${nlohmann_json_DIR}"
                            nlohmann_json_DIR)
if(NOT TARGET LAPACK::LAPACK)
  set(BLA_SIZEOF_INTEGER 4) # Its routines are declared with int.
  find_package(LAPACK REQUIRED)
endif()
if(NOT MINIOVERLAP_CORE_ONLY)
  if(NOT TARGET ZLIB::ZLIB)
    find_package(ZLIB REQUIRED)
  endif()
  minioverlap_require_version(zlib "${ZLIB_VERSION_STRING}" "${ZLIB_INCLUDE_DIR}"
                              ZLIB_INCLUDE_DIR ZLIB_LIBRARY_RELEASE)
endif()

# Random123 is only headers, often in /usr/include. With that folder on its path, a compiler from
# conda or a module would mix the system's C library and fmt with its own, so it gets only a link.
find_path(RANDOM123_INCLUDE_DIR Random123/philox.h)
if(NOT RANDOM123_INCLUDE_DIR)
  message(FATAL_ERROR "No Random123 found. It is only headers: pass -DRANDOM123_INCLUDE_DIR=<folder>, "
                      "where <folder>/Random123/philox.h is. See docs/building.md.")
endif()
set(MINIOVERLAP_RANDOM123_DIR ${PROJECT_BINARY_DIR}/random123)
file(MAKE_DIRECTORY ${MINIOVERLAP_RANDOM123_DIR})
file(CREATE_LINK ${RANDOM123_INCLUDE_DIR}/Random123 ${MINIOVERLAP_RANDOM123_DIR}/Random123 SYMBOLIC)

set(MINIOVERLAP_HAS_MPI OFF)
if(MINIOVERLAP_MPI)
  if(NOT TARGET MPI::MPI_CXX)
    set(MPI_CXX_SKIP_MPICXX ON)
    find_package(MPI COMPONENTS CXX)
  endif()
  if(TARGET MPI::MPI_CXX)
    minioverlap_require_version(MPI "${MPI_CXX_VERSION}" "${MPI_CXX_COMPILER}")
    set(MINIOVERLAP_HAS_MPI ON)
  else()
    message(WARNING "No MPI found, so the programs will run as one process. To mean that, pass "
                    "-DMINIOVERLAP_MPI=OFF.")
  endif()
endif()

include(${CMAKE_CURRENT_LIST_DIR}/CrayGtl.cmake)
if(MINIOVERLAP_HAS_MPI AND MINIOVERLAP_DEVICE)
  minioverlap_find_cray_gtl(${MINIOVERLAP_DEVICE} MINIOVERLAP_GTL_LINK_OPTIONS)
endif()
