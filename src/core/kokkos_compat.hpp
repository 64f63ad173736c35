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

namespace minioverlap::detail {

#if KOKKOS_VERSION >= 30700
namespace math = Kokkos;
#else
namespace math = Kokkos::Experimental;
#endif

inline constexpr bool on_device = MINIOVERLAP_ON_DEVICE != 0;

using Range = Kokkos::RangePolicy<Kokkos::IndexType<Index>>;

/// For a kernel that needs many registers. A device compiler otherwise leaves room for blocks of
/// 1024 threads, and spills.
using SmallBlockRange = Kokkos::RangePolicy<Kokkos::IndexType<Index>, Kokkos::LaunchBounds<256, 1>>;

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
