#pragma once

// All that the kernels know about the machine and the compiler. A port starts here.

#include <array>
#include <type_traits>

#include "core/views.hpp"
#include "minioverlap/core/types.hpp"

// The back end.

#if defined(KOKKOS_ENABLE_CUDA) || defined(KOKKOS_ENABLE_HIP) || defined(KOKKOS_ENABLE_SYCL)
#define MINIOVERLAP_ON_DEVICE 1
#else
#define MINIOVERLAP_ON_DEVICE 0
#endif

static_assert(
    MINIOVERLAP_ON_DEVICE ||
        std::is_same_v<Kokkos::DefaultExecutionSpace, Kokkos::DefaultHostExecutionSpace>,
    "miniOverlap does not know this device back end. In src/kernels/target.hpp, add it to "
    "MINIOVERLAP_ON_DEVICE and choose its block_sizes and ManyRegisters; in "
    "src/core/device/device.cpp, add the queries for its name and its memory, and let "
    "src/CMakeLists.txt compile them. See docs/porting.md.");

// The width of SIMD. A device has threads instead.

#if MINIOVERLAP_ON_DEVICE
#define MINIOVERLAP_SIMD_BYTES 0
#elif defined(__AVX512F__)
#define MINIOVERLAP_SIMD_BYTES 64
#elif defined(__AVX2__)
#define MINIOVERLAP_SIMD_BYTES 32
#elif defined(__ARM_FEATURE_SVE_BITS) && __ARM_FEATURE_SVE_BITS >= 256
#define MINIOVERLAP_SIMD_BYTES (__ARM_FEATURE_SVE_BITS >= 512 ? 64 : 32)
#elif defined(__aarch64__) || defined(__SSE2__)
#define MINIOVERLAP_SIMD_BYTES 16
#else
#define MINIOVERLAP_SIMD_BYTES 0
#endif

/// Whether the stencil takes its links from avx2.hpp.
#if MINIOVERLAP_SIMD_BYTES == 32 && defined(__AVX2__) && defined(__FMA__)
#define MINIOVERLAP_AVX2 1
#else
#define MINIOVERLAP_AVX2 0
#endif

// The compiler.

#if defined(__CUDA_ARCH__) || defined(__clang__)
#define MINIOVERLAP_UNROLL _Pragma("unroll")
#define MINIOVERLAP_NO_UNROLL _Pragma("unroll 1")
#elif defined(__NVCC__)
#define MINIOVERLAP_UNROLL
#define MINIOVERLAP_NO_UNROLL
#else
#define MINIOVERLAP_UNROLL _Pragma("GCC unroll 48")
#define MINIOVERLAP_NO_UNROLL _Pragma("GCC unroll 1")
#endif

/// GCC has a function for a permutation that is chosen at run time. Clang knows it as a loop.
#if defined(__GNUC__) && !defined(__clang__) && !MINIOVERLAP_ON_DEVICE
#define MINIOVERLAP_HAS_SHUFFLE 1
#else
#define MINIOVERLAP_HAS_SHUFFLE 0
#endif

/// After the parameters of a lambda inside a kernel.
#define MINIOVERLAP_INLINED __attribute__((always_inline))
#define MINIOVERLAP_RARELY(condition) (__builtin_expect(static_cast<long>(condition), 0) != 0)

namespace minioverlap::detail {

inline constexpr bool on_device = MINIOVERLAP_ON_DEVICE != 0;
inline constexpr int simd_bytes = MINIOVERLAP_SIMD_BYTES;

/// The threads in a block that the stencil tries on a device. The first is the default.
inline constexpr std::array<int, 3> block_sizes{128, 64, 256};

/// Launch bounds that leave a thread 256 registers. Without them, a device compiler makes room for
/// blocks of 1024 threads, and spills. HIP's second number counts wavefronts, and CUDA's blocks.
#if defined(KOKKOS_ENABLE_HIP)
using ManyRegisters = Kokkos::LaunchBounds<256, 2>;
#else
using ManyRegisters = Kokkos::LaunchBounds<256, 1>;
#endif

/// Without this hint a device back end may pass many arguments through constant memory, and wait.
template <class Policy>
auto without_waiting(const Policy& policy) {
  return Kokkos::Experimental::require(policy,
                                       Kokkos::Experimental::WorkItemProperty::HintLightWeight);
}

/// For a kernel with many arguments and many registers. SYCL ignores launch bounds, and takes the
/// size of a work-group from the chunks. CompilerFlags.cmake asks for its sub-groups.
template <class Bounds = ManyRegisters>
auto large_kernel_range(const ExecutionSpace& queue, Index begin, Index end) {
  Kokkos::RangePolicy<Kokkos::IndexType<Index>, Bounds> range(queue, begin, end);
  if (on_device) range.set_chunk_size(block_sizes[0]);
  return without_waiting(range);
}

/// For products of many links, which get all the registers there are: 512 on AMD's devices.
inline auto set_up_range(Index begin, Index end) {
  return large_kernel_range<Kokkos::LaunchBounds<256, 1>>(ExecutionSpace(), begin, end);
}

/// Host memory that a device copies to and from without stopping the host.
#if MINIOVERLAP_ON_DEVICE
using PinnedSpace = Kokkos::SharedHostPinnedSpace;
#else
using PinnedSpace = Kokkos::HostSpace;
#endif

/// Kokkos takes device memory from a stream-ordered pool, which many MPI libraries cannot share.
#if (defined(KOKKOS_ENABLE_CUDA) && defined(KOKKOS_ENABLE_IMPL_CUDA_MALLOC_ASYNC)) || \
    (defined(KOKKOS_ENABLE_HIP) && defined(KOKKOS_ENABLE_IMPL_HIP_MALLOC_ASYNC))
inline constexpr bool allocates_asynchronously = true;
#else
inline constexpr bool allocates_asynchronously = false;
#endif

/// Until teams have had scratch memory once, Kokkos calls CUDA's allocator at each launch of them.
#if defined(KOKKOS_ENABLE_CUDA)
inline constexpr bool teams_need_scratch_once = true;
#else
inline constexpr bool teams_need_scratch_once = false;
#endif

/// Asks a CPU to bring Count values towards its second-level cache, or only one of so many Parts
/// of them. GCC drops such a function unless it is forced inline.
template <int Count, int Part = 0, int Parts = 1, class Real>
KOKKOS_FORCEINLINE_FUNCTION void prefetch([[maybe_unused]] const Real* address) {
#if !MINIOVERLAP_ON_DEVICE
  constexpr int per_line = 64 / sizeof(Real);
  constexpr int lines = (Count + per_line - 1) / per_line;
  MINIOVERLAP_UNROLL
  for (int line = lines * Part / Parts; line < lines * (Part + 1) / Parts; ++line) {
    __builtin_prefetch(address + line * per_line, 0, 2);
  }
#endif
}

/// The compiler forgets where the address came from. It then loads what lies there at each use,
/// and does not keep it in a register that a CPU's kernel needs for something else.
template <class T>
KOKKOS_FORCEINLINE_FUNCTION T* opaque(T* address) {
#if !MINIOVERLAP_ON_DEVICE
  asm volatile("" : "+r"(address));
#endif
  return address;
}

/// The value is computed by now. hipcc otherwise puts sums off, and runs out of registers for their
/// terms. It also puts loads off until branches join, and then copies all of a kernel's arguments.
template <class T>
KOKKOS_FORCEINLINE_FUNCTION T settled(T value) {
#if defined(__HIP_DEVICE_COMPILE__)
  asm volatile("" : "+v"(value)::"memory");
#endif
  return value;
}

}  // namespace minioverlap::detail
