# Flags for this project's own targets. None of them shows in a public header, so a program that
# links the library may be compiled for another instruction set.
include(CheckCXXCompilerFlag)

set(MINIOVERLAP_FLAGS -Wall -Wextra -Wshadow -ffp-contract=fast -fno-math-errno)
if("CUDA" IN_LIST Kokkos_DEVICES OR "HIP" IN_LIST Kokkos_DEVICES)
  set(MINIOVERLAP_NATIVE OFF) # the host runs no kernels
  list(REMOVE_ITEM MINIOVERLAP_FLAGS -Wshadow) # nvcc's generated code trips it
endif()

if("CUDA" IN_LIST Kokkos_DEVICES)
  # Kokkos 5 brings C++20. There fmt 9 fails under nvcc, and GCC 12 sees overlaps in std::string.
  list(APPEND MINIOVERLAP_FLAGS -DFMT_USE_CONSTEXPR=1 -Wno-restrict)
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

if(MINIOVERLAP_WERROR)
  list(APPEND MINIOVERLAP_FLAGS -Werror)
endif()
if(MINIOVERLAP_SANITIZE)
  list(APPEND MINIOVERLAP_FLAGS -fsanitize=address,undefined -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
endif()
add_compile_options(${MINIOVERLAP_FLAGS})

# For code whose speed does not matter. The linker may pick its copy of an inline function for the
# library too, which is harmless while the kernels inline theirs.
if(NOT "CUDA" IN_LIST Kokkos_DEVICES) # nvcc takes only one level
  set(MINIOVERLAP_QUICK_COMPILE $<$<CONFIG:Release>:-Og>)
endif()
