#pragma once

// What only a build for a device has. Call it under `if constexpr (on_device)`.

#include <optional>
#include <string>
#include <vector>

#include "core/target.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/machine.hpp"

namespace minioverlap::detail {

/// Sets what Kokkos and the drivers need to find, unless the user has. Call before they start.
void prepare_for_devices();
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
