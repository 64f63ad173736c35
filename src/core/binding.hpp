#pragma once

// Finds out on which CPUs the host threads may run, and whether each can have one to itself. A CPU
// is what the operating system numbers, so a core with two hardware threads has two.

#include <vector>

#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/machine.hpp"

namespace minioverlap::detail {

/// The numbers of the CPUs that a thread may use: its affinity mask.
using CpuMask = std::vector<int>;

/// Whether all threads, given by their masks, can run at once on different CPUs. Counting the CPUs
/// does not decide that if masks overlap in part: {0}, {0} and {1, 2} have three, but do not fit.
bool each_thread_has_a_cpu(const std::vector<CpuMask>& masks);

/// Reads the mask of every host thread, and compares those of all ranks on a node. Collective.
Binding inspect_binding(const Communicator& comm);

}  // namespace minioverlap::detail
