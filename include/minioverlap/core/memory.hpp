#pragma once

// How much memory each rank may still take, so that a job that will not fit is refused at its
// start.
//
// The ranks of a node, or of a device, get equal shares of what is free there, and every rank is
// told the least share of all. Counts of bytes are doubles, since the estimate for an absurd input
// may overflow any integer.

#include <Kokkos_Core.hpp>
#include <string>

#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap {

/// Bytes on one rank. Without a device, both kinds come from the same memory.
struct Footprint {
  /// In Views, which a device holds if there is one.
  double fields = 0;
  /// On the host in any case, such as what is on its way to or from a file.
  double host = 0;

  Footprint operator+(const Footprint& more) const {
    return {fields + more.fields, host + more.host};
  }
};

/// Bytes that each rank can still allocate on the host: its share of the node's or the control
/// group's free memory. MINIOVERLAP_MEMORY_GB and ulimit cap it. Collective.
double available_host_bytes(const Communicator& comm);
/// The same for fields: its share of what the device has free, if there is one.
double available_bytes(const Communicator& comm);

/// Throws InputError, with both figures, if so much on each rank would not fit. Collective.
void require_memory(const Communicator& comm, const Footprint& bytes, const std::string& purpose);
/// The same for a footprint that consists of fields alone.
void require_memory(const Communicator& comm, double bytes, const std::string& purpose);

/// The most host memory that this process has held.
double peak_resident_bytes();

namespace detail {

/// Names the limits that the user has set, as in " under ulimit -v or -d", or is empty. It ends a
/// message that says how much memory is free.
std::string memory_limits();

/// Asks the system to back a large array of the host with huge pages. It may decline.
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
