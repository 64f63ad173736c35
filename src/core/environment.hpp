#pragma once

// What a process finds around it: variables and devices. An empty variable counts as unset, and a
// malformed one throws InputError.

#include <optional>
#include <string>

#include "kernels/target.hpp"
#include "minioverlap/core/machine.hpp"

namespace minioverlap::detail {

/// MINIOVERLAP_MEMORY_GB, in bytes.
std::optional<double> memory_cap();

/// MPI is handed device pointers if it says that it takes them, and Kokkos does not allocate
/// asynchronously. MINIOVERLAP_GPU_AWARE_MPI overrides both.
std::optional<std::string> why_halos_are_staged();
inline bool mpi_takes_device_buffers() { return !why_halos_are_staged(); }

/// Reads them all, so that a mistake shows before the work.
void check_environment();

// What only a build for a device has, in the folder device/. Call it under `if constexpr`.
/// Sets what Kokkos and the drivers need to find, unless the user has. Call before they start.
void prepare_for_devices();
/// Until teams have had scratch memory once, Kokkos calls CUDA's allocator at each launch of them.
void reserve_team_scratch();
/// Why MPI cannot be trusted with this device's buffers, if it cannot.
std::optional<std::string> doubt_about_mpi();

// The rest are collective.
#if MINIOVERLAP_HAS_MPI
int count_ranks_on_device(MPI_Comm node);
#endif
bool device_shares_host_memory(const Communicator& comm);
double available_device_bytes(const Communicator& comm);
void describe_devices(const Communicator& comm, Machine& machine);
std::vector<std::string> device_warnings(const Communicator& comm);

}  // namespace minioverlap::detail
