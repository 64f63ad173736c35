# Flags for warnings and for speed, for this project's own targets. None of them shows in a public
# header, so a program that links the library may be compiled for another instruction set.
include(CheckCXXCompilerFlag)
include(CheckCXXSourceCompiles)

if(NOT MINIOVERLAP_KNOWN_COMPILER)
  return()
endif()

set(MINIOVERLAP_FLAGS -Wall -Wextra -Wshadow ${MINIOVERLAP_SAFE_ARITHMETIC}
    -ffp-contract=fast -fno-math-errno)
if(MINIOVERLAP_DEVICE)
  set(MINIOVERLAP_NATIVE OFF) # The host runs no kernels.
  list(REMOVE_ITEM MINIOVERLAP_FLAGS -Wshadow) # nvcc's generated code trips it.
endif()

if(MINIOVERLAP_DEVICE STREQUAL "CUDA")
  # Kokkos 5 brings C++20. There fmt 9 fails under nvcc, and GCC 12 sees overlaps in std::string.
  list(APPEND MINIOVERLAP_FLAGS -DFMT_USE_CONSTEXPR=1 -Wno-restrict)
endif()

# Left alone, Intel's compiler takes sub-groups of 32, which halves the registers of a work-item.
# Kokkos 4.6 cannot ask for a size. icpx allows each kernel the large register file by default.
if(MINIOVERLAP_DEVICE STREQUAL "SYCL" AND NOT Kokkos_ARCH MATCHES "AMD_GFX|VEGA|VOLTA|AMPERE|ADA|HOPPER|BLACKWELL")
  list(APPEND MINIOVERLAP_FLAGS -fsycl-default-sub-group-size=16)
endif()

if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 10)
  # GCC 9 knows no [[maybe_unused]] on a member, and overlooks uses inside generic lambdas.
  list(APPEND MINIOVERLAP_FLAGS -Wno-attributes -Wno-unused-but-set-parameter)
endif()

if(CMAKE_CXX_COMPILER_ID MATCHES "Clang|IntelLLVM")
  # Clang 19 blames the caller for a deprecated function inside libstdc++ 12's stable_sort.
  set(CMAKE_REQUIRED_FLAGS -Werror=deprecated-declarations)
  check_cxx_source_compiles("#include <algorithm>\nint main() { int a[2]{}; std::stable_sort(a, a + 2); }"
                            MINIOVERLAP_SORTS_QUIETLY)
  unset(CMAKE_REQUIRED_FLAGS)
  if(NOT MINIOVERLAP_SORTS_QUIETLY)
    list(APPEND MINIOVERLAP_FLAGS -Wno-deprecated-declarations)
  endif()
endif()

# A site's own target wins. Cray's wrappers take theirs from a module.
get_directory_property(inherited COMPILE_OPTIONS)
string(JOIN " " site_flags ${CMAKE_CXX_COMPILER_ARG1} ${CMAKE_CXX_FLAGS} ${CMAKE_CXX_FLAGS_${build_type}} ${inherited})
set(site_has_target OFF)
if(" ${site_flags}" MATCHES " (-march=|-mcpu=|-x[A-Z])" OR
   (CMAKE_CXX_COMPILER_WRAPPER STREQUAL "CrayPrgEnv" AND DEFINED ENV{CRAY_CPU_TARGET}))
  set(site_has_target ON)
  set(MINIOVERLAP_NATIVE OFF)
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
  if("${site_flags};${MINIOVERLAP_FLAGS}" MATCHES "-m(arch|cpu)=native" AND NOT CMAKE_CROSSCOMPILING AND EXISTS ${sve_bytes_file})
    file(STRINGS ${sve_bytes_file} sve_bytes)
    if(sve_bytes MATCHES "^(32|64)$")
      math(EXPR sve_bits "8 * ${sve_bytes}")
    endif()
  endif()
elseif(NOT sve_bits MATCHES "^(0|128|256|512)$")
  message(FATAL_ERROR "MINIOVERLAP_SVE_BITS must be native, 0, 128, 256 or 512, not '${sve_bits}'.")
endif()
if(sve_bits GREATER 128) # At 128 bits NEON does as well.
  list(APPEND MINIOVERLAP_FLAGS -msve-vector-bits=${sve_bits})
  if(NOT MINIOVERLAP_NATIVE AND NOT site_has_target)
    list(APPEND MINIOVERLAP_FLAGS -march=armv8.2-a+sve)
  endif()
endif()

if(CMAKE_CXX_COMPILER_ID STREQUAL "IntelLLVM" OR MINIOVERLAP_SANITIZE)
  list(APPEND MINIOVERLAP_FLAGS -Wno-pass-failed) # Some loops of the stencil are then not unrolled.
endif()
if(MINIOVERLAP_WERROR)
  list(APPEND MINIOVERLAP_FLAGS -Werror)
endif()
if(MINIOVERLAP_SANITIZE)
  list(APPEND MINIOVERLAP_FLAGS -fsanitize=address,undefined -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
endif()
add_compile_options(${MINIOVERLAP_FLAGS})

# The stencil must keep its registers. That is known to hold on an A100, so there a spill is an error.
if(MINIOVERLAP_NVCC)
  set(MINIOVERLAP_DSLASH_FLAGS -Xptxas=--warn-on-spills)
  if(MINIOVERLAP_WERROR AND "AMPERE80" IN_LIST Kokkos_ARCH)
    list(APPEND MINIOVERLAP_DSLASH_FLAGS -Xptxas=--warning-as-error)
  endif()
elseif(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # The stencil's SIMD is explicit. GCC's own would change which products it fuses from one variant
  # of a kernel to the next, and no bit may depend on the variant.
  set(MINIOVERLAP_DSLASH_FLAGS -fno-tree-slp-vectorize)
endif()

# For code whose speed does not matter. The linker may pick its copy of an inline function for the
# library too, which is harmless while the kernels inline theirs.
if(NOT MINIOVERLAP_DEVICE STREQUAL "CUDA") # nvcc takes only one level of optimisation.
  set(MINIOVERLAP_QUICK_COMPILE $<$<CONFIG:Release>:-Og>)
endif()
