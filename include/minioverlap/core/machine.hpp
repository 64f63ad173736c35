#pragma once

// What a report says about the machine: its processor and devices, where the threads may run, and
// the versions of the libraries in use.

#include <optional>
#include <string>
#include <vector>

#include "minioverlap/core/communicator.hpp"

namespace minioverlap {

/// Where the host threads may run.
struct Binding {
  /// The host threads of each rank.
  int threads = 1;
  /// On every rank, each thread is held to one core.
  bool bound = false;
  /// On some node, the threads of all ranks cannot each have a CPU that they are allowed to use.
  bool oversubscribed = false;
  /// The CPUs that this rank's threads may use.
  std::vector<int> cpus{};
};

/// The names are those of this rank's node, and the counts are those of the whole job.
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
  /// How many devices the ranks use together.
  int devices = 0;
  /// Why halos pass through the host on their way between devices, if they do.
  std::optional<std::string> halos_through_host{};
};

/// Collective. Kokkos must be running.
Machine inspect_machine(const Communicator& comm);

struct LibraryVersions {
  std::string kokkos;
  /// The version compiled against. It is empty in the preset `core`, which does not use zlib.
  std::string zlib;
  /// Unset in a build without MPI.
  std::optional<std::string> mpi{};
};

LibraryVersions library_versions();

}  // namespace minioverlap
