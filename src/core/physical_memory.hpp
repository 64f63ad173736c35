#pragma once

// The memory that the hardware has for the fields of one rank, and any cap on it. Unlike the free
// memory of memory.hpp, the first cannot be lowered by a setting, so a tender's rules refer to it.

#include <optional>

#include "minioverlap/core/communicator.hpp"

namespace minioverlap::detail {

struct PhysicalMemory {
  /// The memory of all the job's devices, or without devices of all its nodes, over its ranks.
  double bytes = 0;
  /// The least that MINIOVERLAP_MEMORY_GB, ulimit or a control group allows to any rank. It is
  /// unset if none of them keeps a rank from its whole share.
  std::optional<double> cap;
};

/// It is collective, and gives every rank the same result.
PhysicalMemory physical_memory(const Communicator& comm);

}  // namespace minioverlap::detail
