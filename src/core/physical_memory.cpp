#include "core/physical_memory.hpp"

#include <algorithm>
#include <cmath>

#include "core/device/device.hpp"
#include "core/environment.hpp"
#include "core/system_memory.hpp"
#include "core/target.hpp"
#include "minioverlap/core/communicator.hpp"

namespace minioverlap::detail {

PhysicalMemory physical_memory(const Communicator& comm) {
  double own_share = physical_on_node() / comm.ranks_on_node();
  bool fields_on_host = true;
  if constexpr (on_device) {
    own_share = physical_device_bytes() / comm.ranks_on_device();
    fields_on_host = device_shares_host_memory(comm);
  }

  double own_cap = INFINITY;
  comm.share_errors([&] { own_cap = memory_cap().value_or(own_cap); });
  if (fields_on_host) {
    own_cap =
        std::min({own_cap, limit_of_ulimit(), limit_of_control_groups() / comm.ranks_on_node()});
  }
  if (own_cap >= own_share) own_cap = INFINITY;

  PhysicalMemory memory;
  // With the mean, crowding the ranks on one node does not make the others look full.
  memory.bytes = comm.sum(own_share) / comm.size();
  const double least_cap = comm.min(own_cap);
  if (std::isfinite(least_cap)) memory.cap = least_cap;
  return memory;
}

}  // namespace minioverlap::detail
