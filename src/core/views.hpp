#pragma once

// Short names for what the project takes from Kokkos, which hide the differences between its
// versions 3.4, 4 and 5, and small helpers for Views of one dimension.

#include <Kokkos_Core.hpp>
#include <string>
#include <vector>

#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

/// The mathematical functions that a kernel may call, such as math::sqrt.
#if KOKKOS_VERSION >= 30700
namespace math = Kokkos;
#else
namespace math = Kokkos::Experimental;
#endif

/// A range with 64-bit indices.
using Range = Kokkos::RangePolicy<Kokkos::IndexType<Index>>;

/// ExecutionSpace() is the default execution space instance. Its kernels and copies run in order.
/// On a device, the host does not wait for them until a fence.
using ExecutionSpace = Kokkos::DefaultExecutionSpace;

/// Makes room for `size` values. If that takes a new allocation, the old content is lost.
template <class View>
void grow(View& view, const char* label, Index size) {
  if (static_cast<Index>(view.size()) >= size) return;
  view = View();
  view = View(Kokkos::view_alloc(Kokkos::WithoutInitializing, std::string(label)), size);
}

/// The entries from `begin` up to, but without, `end`. They are shared, not copied.
template <class View>
auto part_of(const View& view, Index begin, Index end) {
  return Kokkos::subview(view, std::make_pair(begin, end));
}

/// A View of host memory that something else owns.
template <class T>
using HostSpan = Kokkos::View<T*, Kokkos::HostSpace, Kokkos::MemoryUnmanaged>;

/// A copy in the memory of the execution space. This and to_host() wait for the copy.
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
