# Error bounds need IEEE arithmetic, whatever flags the site or a parent project gives. This file
# takes out the flags that break it, for this project's folders only, and sets
#   MINIOVERLAP_KNOWN_COMPILER    if the compiler takes GCC's flags;
#   MINIOVERLAP_SAFE_ARITHMETIC   to the flags that ask for such arithmetic;
#   MINIOVERLAP_EXACT_ARITHMETIC  to further flags, for code that must round alike everywhere.
# Whatever still gets through, the programs find by testing their arithmetic when they run.

# A later flag cannot undo all that these do, so they are replaced or removed.
set(fastest_level "-O?fast")
set(unsafe_flag "--?use_fast_math|-mdaz-ftz|--?ftz[= ]true|--?prec-(div|sqrt)[= ]false")
string(TOUPPER "${CMAKE_BUILD_TYPE}" build_type)
foreach(flags CMAKE_CXX_FLAGS CMAKE_EXE_LINKER_FLAGS CMAKE_SHARED_LINKER_FLAGS CMAKE_MODULE_LINKER_FLAGS)
  foreach(name ${flags} ${flags}_${build_type})
    string(REGEX REPLACE "(^| )${fastest_level}( |$)" "\\1-O3\\2" safe "${${name}}")
    string(REGEX REPLACE "(^| )(${unsafe_flag})" "" safe "${safe}")
    if(NOT "${safe}" STREQUAL "${${name}}")
      message(STATUS "For the error bounds, ${name} is taken as '${safe}'")
      set(${name} "${safe}")
    endif()
  endforeach()
endforeach()
foreach(property COMPILE_OPTIONS LINK_OPTIONS)
  get_directory_property(inherited ${property})
  list(TRANSFORM inherited REPLACE "^${fastest_level}$" -O3)
  list(FILTER inherited EXCLUDE REGEX "^(${unsafe_flag})$")
  set_directory_properties(PROPERTIES ${property} "${inherited}")
endforeach()

if(NOT CMAKE_CXX_COMPILER_ID MATCHES "^GNU$|Clang|^IntelLLVM$")
  set(MINIOVERLAP_KNOWN_COMPILER OFF)
  message(WARNING
    "miniOverlap does not know the flags of this compiler (${CMAKE_CXX_COMPILER_ID}), and gives it none. "
    "Put those for IEEE arithmetic and for your processor in CMAKE_CXX_FLAGS. The programs test their "
    "arithmetic, and certify nothing if it is unsafe: see docs/building.md.")
  return()
endif()
set(MINIOVERLAP_KNOWN_COMPILER ON)

# The other unsafe flags are overridden. That includes linking, where they would flush subnormal
# numbers in the whole process. icpx reorders and flushes even unasked.
set(MINIOVERLAP_SAFE_ARITHMETIC -fno-fast-math)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  list(APPEND MINIOVERLAP_SAFE_ARITHMETIC -fno-unsafe-math-optimizations -fno-cx-limited-range)
endif()
add_link_options(${MINIOVERLAP_SAFE_ARITHMETIC})
if(CMAKE_CXX_COMPILER_ID STREQUAL "IntelLLVM")
  list(APPEND MINIOVERLAP_SAFE_ARITHMETIC -no-ftz)
endif()
set(MINIOVERLAP_EXACT_ARITHMETIC -ffp-contract=off)

if(MINIOVERLAP_NVCC)
  # nvcc is safe unless it is told otherwise, and the nvcc_wrapper of Kokkos 4 would hand --ftz=false
  # and its kin to the host compiler. So nothing is added, and what cannot be removed is refused.
  get_target_property(kokkos_options Kokkos::kokkoscore INTERFACE_COMPILE_OPTIONS)
  if("$ENV{NVCC_PREPEND_FLAGS} $ENV{NVCC_APPEND_FLAGS} ${kokkos_options}" MATCHES "${unsafe_flag}")
    message(FATAL_ERROR "nvcc would get ${CMAKE_MATCH_0}, which voids the error bounds. Take it out of "
                        "NVCC_PREPEND_FLAGS, NVCC_APPEND_FLAGS or the options that Kokkos was built with.")
  endif()
  list(APPEND MINIOVERLAP_EXACT_ARITHMETIC --fmad=false)
elseif(MINIOVERLAP_DEVICE MATCHES "CUDA|HIP")
  list(APPEND MINIOVERLAP_SAFE_ARITHMETIC -fno-gpu-flush-denormals-to-zero)
endif()
