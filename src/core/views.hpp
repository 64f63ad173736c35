#pragma once

// Short names for what the project takes from Kokkos, in versions 3.4, 4 and 5.

#include <Kokkos_Core.hpp>
#include <string>
#include <vector>

#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

#if KOKKOS_VERSION >= 30700
namespace math = Kokkos;
#else
namespace math = Kokkos::Experimental;
#endif

using Range = Kokkos::RangePolicy<Kokkos::IndexType<Index>>;

/// The default instance of the execution space. Its kernels and copies run in order, and on a
/// device behind the host.
using ExecutionSpace = Kokkos::DefaultExecutionSpace;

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
