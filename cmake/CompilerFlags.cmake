# Flags for this project's own targets. None of them shows in a public header, so a program that
# links the library may be compiled for another instruction set.
include(CheckCXXCompilerFlag)
include(CheckCXXSourceCompiles)

set(MINIOVERLAP_FLAGS -Wall -Wextra -Wshadow -ffp-contract=fast -fno-math-errno)
if("CUDA" IN_LIST Kokkos_DEVICES OR "HIP" IN_LIST Kokkos_DEVICES)
  set(MINIOVERLAP_NATIVE OFF) # the host runs no kernels
  list(REMOVE_ITEM MINIOVERLAP_FLAGS -Wshadow) # nvcc's generated code trips it
endif()

if("CUDA" IN_LIST Kokkos_DEVICES)
  # Kokkos 5 brings C++20. There fmt 9 fails under nvcc, and GCC 12 sees overlaps in std::string.
  list(APPEND MINIOVERLAP_FLAGS -DFMT_USE_CONSTEXPR=1 -Wno-restrict)
endif()

if(CMAKE_CXX_COMPILER_ID MATCHES "Clang")
  # Clang 19 blames the caller for a deprecated function inside libstdc++ 12's stable_sort.
  set(CMAKE_REQUIRED_FLAGS -Werror=deprecated-declarations)
  check_cxx_source_compiles("#include <algorithm>\nint main() { int a[2]{}; std::stable_sort(a, a + 2); }"
                            MINIOVERLAP_SORTS_QUIETLY)
  unset(CMAKE_REQUIRED_FLAGS)
  if(NOT MINIOVERLAP_SORTS_QUIETLY)
    list(APPEND MINIOVERLAP_FLAGS -Wno-deprecated-declarations)
  endif()
endif()

if(MINIOVERLAP_NATIVE)
  check_cxx_compiler_flag(-march=native MINIOVERLAP_HAS_MARCH_NATIVE)
  if(MINIOVERLAP_HAS_MARCH_NATIVE AND CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    list(APPEND MINIOVERLAP_FLAGS -march=native)
  else()
    check_cxx_compiler_flag(-mcpu=native MINIOVERLAP_HAS_MCPU_NATIVE)
    if(MINIOVERLAP_HAS_MCPU_NATIVE)
      list(APPEND MINIOVERLAP_FLAGS -mcpu=native)
    endif()
  endif()
endif()

# SVE serves as SIMD only if its length is known to the compiler.
set(sve_bits ${MINIOVERLAP_SVE_BITS})
set(sve_bytes_file /proc/sys/abi/sve_default_vector_length)
if(sve_bits STREQUAL "native")
  set(sve_bits 0)
  if(MINIOVERLAP_HAS_MCPU_NATIVE AND NOT CMAKE_CROSSCOMPILING AND EXISTS ${sve_bytes_file})
    file(STRINGS ${sve_bytes_file} sve_bytes)
    if(sve_bytes MATCHES "^(32|64)$")
      math(EXPR sve_bits "8 * ${sve_bytes}")
    endif()
  endif()
elseif(NOT sve_bits MATCHES "^(0|128|256|512)$")
  message(FATAL_ERROR "MINIOVERLAP_SVE_BITS must be native, 0, 128, 256 or 512, not '${sve_bits}'.")
endif()
if(sve_bits GREATER 128) # at 128 bits NEON does as well
  list(APPEND MINIOVERLAP_FLAGS -msve-vector-bits=${sve_bits})
  if(NOT MINIOVERLAP_NATIVE AND NOT CMAKE_CXX_FLAGS MATCHES "-m(arch|cpu)=")
    list(APPEND MINIOVERLAP_FLAGS -march=armv8.2-a+sve)
  endif()
endif()

if(MINIOVERLAP_WERROR)
  list(APPEND MINIOVERLAP_FLAGS -Werror)
endif()
if(MINIOVERLAP_SANITIZE)
  list(APPEND MINIOVERLAP_FLAGS -fsanitize=address,undefined -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
endif()
add_compile_options(${MINIOVERLAP_FLAGS})

# For code that must round alike everywhere. These come after the user's flags.
set(MINIOVERLAP_EXACT_ARITHMETIC -ffp-contract=off -fno-fast-math -fno-math-errno)
if("CUDA" IN_LIST Kokkos_DEVICES AND NOT CMAKE_CXX_COMPILER_ID MATCHES "Clang")
  list(APPEND MINIOVERLAP_EXACT_ARITHMETIC --fmad=false)
endif()

# For code whose speed does not matter. The linker may pick its copy of an inline function for the
# library too, which is harmless while the kernels inline theirs.
if(NOT "CUDA" IN_LIST Kokkos_DEVICES) # nvcc takes only one level
  set(MINIOVERLAP_QUICK_COMPILE $<$<CONFIG:Release>:-Og>)
endif()
