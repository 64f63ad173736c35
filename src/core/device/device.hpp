#pragma once

// What is known of the device that runs the kernels: its name, its memory, the ranks that share it,
// and whether MPI takes its buffers. Kokkos does not tell these, so device.cpp asks CUDA, HIP or
// SYCL.
//
// Only a build for a device compiles that file. Call these functions under
// `if constexpr (on_device)`, so that other builds link.

#include <optional>
#include <string>
#include <vector>

#include "core/target.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/machine.hpp"

namespace minioverlap::detail {

/// Sets the environment variables that Kokkos and the drivers need, unless the user has set them.
/// Call it before they start.
void prepare_for_devices();

/// Why MPI cannot be trusted with this device's buffers, or nothing if it can.
std::optional<std::string> doubt_about_mpi();

/// All the memory of this rank's device.
double physical_device_bytes();

// The functions below are collective.

#if MINIOVERLAP_HAS_MPI
/// How many ranks of `node` use this rank's device, or 1 if Kokkos has not started.
int count_ranks_on_device(MPI_Comm node);
#endif

/// Whether the device of any rank takes its memory from the host's.
bool device_shares_host_memory(const Communicator& comm);

/// The bytes that every rank can still allocate on its device, within MINIOVERLAP_MEMORY_GB.
double available_device_bytes(const Communicator& comm);

/// Fills in the members of `machine` that concern devices.
void describe_devices(const Communicator& comm, Machine& machine);

/// One line for each thing in the set-up of the devices that costs speed or memory.
std::vector<std::string> device_warnings(const Communicator& comm);

}  // namespace minioverlap::detail
