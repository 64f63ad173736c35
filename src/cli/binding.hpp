#pragma once

#include <vector>

#include "minioverlap/core/communicator.hpp"

namespace minioverlap::cli {

/// Where the host threads may run.
struct Binding {
  /// Of each rank.
  int threads = 1;
  /// On every rank, each thread is held to one core.
  bool bound = false;
  /// Some rank or node has more threads than CPUs for them.
  bool oversubscribed = false;
  /// The CPUs that this rank's threads may use.
  std::vector<int> cpus{};
};

/// Collective.
Binding inspect_binding(const Communicator& comm);

}  // namespace minioverlap::cli
