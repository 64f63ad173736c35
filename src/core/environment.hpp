#pragma once

// The environment's variables. An empty one counts as unset, and a malformed one throws InputError.

#include <optional>
#include <string>

namespace minioverlap::detail {

/// MINIOVERLAP_MEMORY_GB, in bytes.
std::optional<double> memory_cap();

/// MPI is handed device pointers if it says that it takes them, and Kokkos does not allocate
/// asynchronously. MINIOVERLAP_GPU_AWARE_MPI overrides both.
std::optional<std::string> why_halos_are_staged();
inline bool mpi_takes_device_buffers() { return !why_halos_are_staged(); }

/// Reads them all, so that a mistake shows before the work.
void check_environment();

}  // namespace minioverlap::detail
