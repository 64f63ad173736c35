#pragma once

// What differs between Kokkos 3.4, 4 and 5, or between host and device.

#include <Kokkos_Core.hpp>
#include <string>
#include <type_traits>
#include <vector>

#include "minioverlap/core/types.hpp"

#if defined(KOKKOS_ENABLE_CUDA) || defined(KOKKOS_ENABLE_HIP) || defined(KOKKOS_ENABLE_SYCL)
#define MINIOVERLAP_ON_DEVICE 1
#else
#define MINIOVERLAP_ON_DEVICE 0
#endif

#if defined(__CUDA_ARCH__) || defined(__clang__)
#define MINIOVERLAP_UNROLL _Pragma("unroll")
#define MINIOVERLAP_NO_UNROLL _Pragma("unroll 1")
#elif defined(__NVCC__)
#define MINIOVERLAP_UNROLL
#define MINIOVERLAP_NO_UNROLL
#else
#define MINIOVERLAP_UNROLL _Pragma("GCC unroll 24")
#define MINIOVERLAP_NO_UNROLL _Pragma("GCC unroll 1")
#endif

/// After the parameters of a lambda inside a kernel.
#define MINIOVERLAP_INLINED __attribute__((always_inline))
#define MINIOVERLAP_RARELY(condition) (__builtin_expect(static_cast<long>(condition), 0) != 0)

namespace minioverlap::detail {

#if KOKKOS_VERSION >= 30700
namespace math = Kokkos;
#else
namespace math = Kokkos::Experimental;
#endif

inline constexpr bool on_device = MINIOVERLAP_ON_DEVICE != 0;

using Range = Kokkos::RangePolicy<Kokkos::IndexType<Index>>;

/// An instance of the execution space. Its kernels and copies run in order, and behind the host.
using Queue = Kokkos::DefaultExecutionSpace;

/// A queue that runs beside the default one, where the back end has such a thing.
inline Queue second_queue() {
#if MINIOVERLAP_ON_DEVICE && KOKKOS_VERSION >= 30600
  return Kokkos::Experimental::partition_space(Queue(), std::vector<int>{1})[0];
#else
  return {};
#endif
}

/// For a kernel with many arguments and many registers. Without the hint, a device back end may
/// pass the arguments through constant memory, and wait for it. Without the bounds, a device
/// compiler leaves room for blocks of 1024 threads, and spills. These allow 256 registers.
inline auto large_kernel_range(const Queue& queue, Index begin, Index end) {
  using Policy = Kokkos::RangePolicy<Kokkos::IndexType<Index>, Kokkos::LaunchBounds<128, 2>>;
  return Kokkos::Experimental::require(Policy(queue, begin, end),
                                       Kokkos::Experimental::WorkItemProperty::HintLightWeight);
}

/// Host memory that a device copies to and from without stopping the host.
#if MINIOVERLAP_ON_DEVICE && KOKKOS_VERSION >= 40000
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

/// Makes room for `size` values. If that takes a new allocation, the old content is lost.
template <class View>
void grow(View& view, const char* label, Index size) {
  if (static_cast<Index>(view.size()) >= size) return;
  view = View();
  view = View(Kokkos::view_alloc(Kokkos::WithoutInitializing, std::string(label)), size);
}

template <class View>
auto part_of(const View& view, Index begin, Index end) {
  return Kokkos::subview(view, std::make_pair(begin, end));
}

template <class T>
using HostSpan = Kokkos::View<T*, Kokkos::HostSpace, Kokkos::MemoryUnmanaged>;

template <class T>
Kokkos::View<T*> to_device(const std::string& label, const std::vector<T>& values) {
  Kokkos::View<T*> view(Kokkos::view_alloc(Kokkos::WithoutInitializing, label), values.size());
  Kokkos::deep_copy(view, HostSpan<const T>(values.data(), values.size()));
  return view;
}

template <class T>
std::vector<T> to_host(const Kokkos::View<T*>& view) {
  std::vector<T> values(view.size());
  Kokkos::deep_copy(HostSpan<T>(values.data(), values.size()), view);
  return values;
}

}  // namespace minioverlap::detail
