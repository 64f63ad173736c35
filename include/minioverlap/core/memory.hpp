#pragma once

#include <Kokkos_Core.hpp>
#include <string>

#include "minioverlap/core/communicator.hpp"

namespace minioverlap {

/// Bytes that each rank can still allocate for fields: its share of the node's or the control
/// group's free memory, or its device's. MINIOVERLAP_MEMORY_GB caps it. Collective.
double available_bytes(const Communicator& comm);

/// Throws InputError, with both figures, if `bytes` on each rank would not fit. Collective.
void require_memory(const Communicator& comm, double bytes, const std::string& purpose);

/// The most host memory that this process has held.
double peak_resident_bytes();

namespace detail {

void advise_huge_pages(void* address, std::size_t bytes);

/// A large array with undefined content, on huge pages where the system has them.
template <class T>
Kokkos::View<T*> allocate(const std::string& label, Index count) {
  Kokkos::View<T*> view(Kokkos::view_alloc(Kokkos::WithoutInitializing, label), count);
  advise_huge_pages(view.data(), count * sizeof(T));
  return view;
}

}  // namespace detail
}  // namespace minioverlap
