#pragma once

// The environment variables that steer the library. They are read at each call, and nothing here
// communicates. An empty variable counts as unset, and a malformed one throws InputError.

#include <optional>
#include <string>

namespace minioverlap::detail {

/// The most bytes that a rank may use, if MINIOVERLAP_MEMORY_GB is set.
std::optional<double> memory_cap();

/// Why halos are staged, which means copied through a host buffer on their way to and from MPI, or
/// nothing if MPI gets the device's own buffers. It does if it says that it takes them, and Kokkos
/// does not allocate asynchronously. MINIOVERLAP_GPU_AWARE_MPI overrides both conditions.
std::optional<std::string> why_halos_are_staged();
inline bool mpi_takes_device_buffers() { return !why_halos_are_staged(); }

/// Whether the ranks of a node may pass their halos in shared memory. They may not if
/// MINIOVERLAP_SHARED_HALOS is off, or if halos are staged.
bool may_share_halos();

/// Reads all the variables, so that a mistake shows before the work.
void check_environment();

}  // namespace minioverlap::detail
