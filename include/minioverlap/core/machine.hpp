#pragma once

// What a report says about the machine, and about the libraries in use.

#include <optional>
#include <string>
#include <vector>

#include "minioverlap/core/communicator.hpp"

namespace minioverlap {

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

/// Names are those of this rank's node.
struct Machine {
  std::string cpu;
  std::string system;
  int nodes = 1;
  Binding binding{};
  /// Both are unset unless the kernels run on a device.
  std::optional<std::string> device{};
  std::optional<bool> gpu_aware_mpi{};
  /// Kokkos takes device memory from a pool that many MPI libraries cannot share.
  bool asynchronous_allocator = false;
  /// How many the ranks use together.
  int devices = 0;
  /// Why halos pass through the host on their way between devices, if they do.
  std::optional<std::string> halos_through_host{};
};

/// Collective.
Machine inspect_machine(const Communicator& comm);

struct LibraryVersions {
  std::string kokkos;
  /// The one compiled against; empty in a build of the mini-app alone.
  std::string zlib;
  std::optional<std::string> mpi{};
};

LibraryVersions library_versions();

}  // namespace minioverlap
