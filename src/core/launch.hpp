#pragma once

// Warnings about how the program was started: it runs, but on fewer ranks or threads than the user
// asked for. Each warning is one line, without a prefix. No function here communicates or throws.

#include <optional>
#include <string>

#include "minioverlap/core/communicator.hpp"

namespace minioverlap::detail {

/// Set if the environment shows that a launcher started several processes, while `world` has one
/// rank. The launcher then belongs to another MPI, or the build has no MPI, and every process runs
/// the whole job and writes the same files. A batch script that merely reserves several tasks does
/// not count as a launcher.
std::optional<std::string> foreign_launcher_warning(const Communicator& world);

/// Set if a flag of Kokkos or KOKKOS_NUM_THREADS asked for several threads, while the host
/// execution space of this Kokkos is Serial.
std::optional<std::string> idle_threads_warning();

/// Notes a request for threads, for idle_threads_warning(). The last one counts.
void record_thread_request(const std::string& flag_or_variable, int threads);

}  // namespace minioverlap::detail
