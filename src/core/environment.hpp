#pragma once

// The environment variables. An empty one counts as unset, and a malformed one throws InputError.

#include <optional>

namespace minioverlap::detail {

/// MINIOVERLAP_MEMORY_GB, in bytes.
std::optional<double> memory_cap();

/// Whether MPI may be handed device pointers: if the library says that it takes them, and Kokkos
/// does not allocate asynchronously. MINIOVERLAP_GPU_AWARE_MPI overrides both.
bool mpi_takes_device_buffers();

/// Reads them all, so that a mistake shows before the work.
void check_environment();

}  // namespace minioverlap::detail
