#pragma once

// All that the kernels know about the machine and the compiler. A port starts here.
//
//   For a new       set
//   CPU             MINIOVERLAP_SIMD_BYTES, and look at prefetch()
//   compiler        MINIOVERLAP_UNROLL and the macros beside it
//   device          MINIOVERLAP_ON_DEVICE, block_sizes and the launch bounds; then write
//                   inspect_device() in src/core/device/device.cpp
//
// docs/porting.md has the whole procedure.

#include <array>
#include <cstddef>
#include <type_traits>

#include "core/views.hpp"
#include "minioverlap/core/types.hpp"

// The back end. MINIOVERLAP_ON_DEVICE is 1 throughout a build whose kernels run on a device, also
// in its host code.

#if defined(KOKKOS_ENABLE_CUDA) || defined(KOKKOS_ENABLE_HIP) || defined(KOKKOS_ENABLE_SYCL)
#define MINIOVERLAP_ON_DEVICE 1
#else
#define MINIOVERLAP_ON_DEVICE 0
#endif

static_assert(MINIOVERLAP_ON_DEVICE ||
                  std::is_same_v<Kokkos::DefaultExecutionSpace, Kokkos::DefaultHostExecutionSpace>,
              "miniOverlap does not know this device back end. In src/core/target.hpp, add it to "
              "MINIOVERLAP_ON_DEVICE and choose its block_sizes and ManyRegisters; in "
              "src/core/device/device.cpp, add the queries for its name and its memory, and let "
              "src/CMakeLists.txt compile them. See docs/porting.md.");

// The width of a SIMD register in bytes, or 0 for scalar code. A device has threads instead.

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

/// Whether the stencil uses its variant for AVX2, which makes do with sixteen registers.
#if MINIOVERLAP_SIMD_BYTES == 32 && defined(__AVX2__) && defined(__FMA__)
#define MINIOVERLAP_AVX2 1
#else
#define MINIOVERLAP_AVX2 0
#endif

// The compiler.

/// Before a loop, these ask to unroll it fully, or not at all. The host pass of nvcc takes neither
/// pragma.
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

/// Whether __builtin_shuffle permutes lanes in an order that is chosen at run time. Only GCC has
/// it; Clang makes the same instruction from a plain loop.
#if defined(__GNUC__) && !defined(__clang__) && !MINIOVERLAP_ON_DEVICE
#define MINIOVERLAP_HAS_SHUFFLE 1
#else
#define MINIOVERLAP_HAS_SHUFFLE 0
#endif

/// Forces a lambda inside a kernel inline. It stands after the parameters.
#define MINIOVERLAP_INLINED __attribute__((always_inline))
/// The condition, with a hint that it is seldom true.
#define MINIOVERLAP_RARELY(condition) (__builtin_expect(static_cast<long>(condition), 0) != 0)

namespace minioverlap::detail {

inline constexpr bool on_device = MINIOVERLAP_ON_DEVICE != 0;
inline constexpr int simd_bytes = MINIOVERLAP_SIMD_BYTES;

// Launching kernels on a device.

/// The numbers of threads in a block among which the stencil is tuned. The first is the default.
inline constexpr std::array<int, 3> block_sizes{128, 64, 256};

/// Launch bounds that leave a thread 256 registers. Without them, a device compiler makes room for
/// blocks of 1024 threads, and spills. HIP's second number counts wavefronts, and CUDA's blocks.
#if defined(KOKKOS_ENABLE_HIP)
using ManyRegisters = Kokkos::LaunchBounds<256, 2>;
#else
using ManyRegisters = Kokkos::LaunchBounds<256, 1>;
#endif

/// Launch bounds that leave a thread fewer registers, so that more threads are resident: 168 in
/// double precision, and in single 96 under CUDA or 128 under HIP. CUDA's first number is that of
/// the threads among which a multiprocessor's 65,536 registers are divided.
#if defined(KOKKOS_ENABLE_HIP)
template <class Real>
using FewRegisters = Kokkos::LaunchBounds<256, sizeof(Real) == sizeof(double) ? 3 : 4>;
#else
template <class Real>
using FewRegisters = Kokkos::LaunchBounds<sizeof(Real) == sizeof(double) ? 384 : 640, 1>;
#endif

/// Whether launch bounds have any effect on the registers.
#if defined(KOKKOS_ENABLE_CUDA) || defined(KOKKOS_ENABLE_HIP)
inline constexpr bool has_launch_bounds = true;
#else
inline constexpr bool has_launch_bounds = false;
#endif

/// Under SYCL, Kokkos leaves a larger functor in host memory, from where the device must read it.
inline constexpr std::size_t most_functor_bytes = 1799;

/// The policy, with a hint to pass the kernel's arguments directly. Otherwise a device back end may
/// copy large arguments through constant memory, and make the host wait for the kernel before.
template <class Policy>
auto without_waiting(const Policy& policy) {
  return Kokkos::Experimental::require(policy,
                                       Kokkos::Experimental::WorkItemProperty::HintLightWeight);
}

/// The range policy for a kernel with many arguments and many registers. SYCL ignores launch
/// bounds, and takes the size of a work-group from the chunk size; the size of its sub-groups is
/// set in cmake/CompilerFlags.cmake.
template <class Bounds = ManyRegisters>
auto large_kernel_range(const ExecutionSpace& instance, Index begin, Index end) {
  Kokkos::RangePolicy<Kokkos::IndexType<Index>, Bounds> range(instance, begin, end);
  if (on_device) range.set_chunk_size(block_sizes[0]);
  return without_waiting(range);
}

/// The range policy for set-up kernels that multiply many links, such as the heatbath and the
/// clover term. They get all the registers there are, which is 512 on AMD's devices.
inline auto set_up_range(Index begin, Index end) {
  return large_kernel_range<Kokkos::LaunchBounds<256, 1>>(ExecutionSpace(), begin, end);
}

// Memory on a device.

/// Host memory that a device copies to and from without stopping the host.
#if MINIOVERLAP_ON_DEVICE
using PinnedSpace = Kokkos::SharedHostPinnedSpace;
#else
using PinnedSpace = Kokkos::HostSpace;
#endif

/// Whether Kokkos takes device memory from a stream-ordered pool, which many MPI libraries cannot
/// share.
#if (defined(KOKKOS_ENABLE_CUDA) && defined(KOKKOS_ENABLE_IMPL_CUDA_MALLOC_ASYNC)) || \
    (defined(KOKKOS_ENABLE_HIP) && defined(KOKKOS_ENABLE_IMPL_HIP_MALLOC_ASYNC))
inline constexpr bool allocates_asynchronously = true;
#else
inline constexpr bool allocates_asynchronously = false;
#endif

/// Whether a first launch of a team policy should ask for scratch memory. Until one has, Kokkos
/// calls CUDA's allocator at every launch of a team policy.
#if defined(KOKKOS_ENABLE_CUDA)
inline constexpr bool teams_need_scratch_once = true;
#else
inline constexpr bool teams_need_scratch_once = false;
#endif

// Hints to the processor and the compiler.

/// Asks a CPU to bring Count values into its second-level cache. To spread the requests out, their
/// cache lines can be divided into Parts, of which this call asks for number Part. GCC drops such a
/// function unless it is forced inline.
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

/// An optimisation barrier for a CPU, which returns its argument. The compiler no longer knows
/// where the address came from. So it loads what lies there anew, and does not keep an earlier copy
/// in a register that the kernel needs for something else.
template <class T>
KOKKOS_FORCEINLINE_FUNCTION T* address_barrier(T* address) {
#if !MINIOVERLAP_ON_DEVICE
  asm volatile("" : "+r"(address));
#endif
  return address;
}

/// An optimisation barrier for AMD's devices, which returns its argument and forces it to be
/// computed at this point. Otherwise hipcc delays sums, and runs out of registers for their terms.
/// It also delays loads until branches join, and then copies all of a kernel's arguments.
template <class T>
KOKKOS_FORCEINLINE_FUNCTION T value_barrier(T value) {
#if defined(__HIP_DEVICE_COMPILE__)
  asm volatile("" : "+v"(value)::"memory");
#endif
  return value;
}

/// An optimisation barrier for NVIDIA's devices, which no load passes. Otherwise the assembler
/// starts loads so early that it runs out of registers, and spills. For sm_90 it moves them past a
/// barrier of the whole warp too, so the mask must be one that it cannot know.
KOKKOS_FORCEINLINE_FUNCTION void load_barrier() {
#if defined(__CUDA_ARCH__)
  __syncwarp(__activemask());
#endif
}

}  // namespace minioverlap::detail
