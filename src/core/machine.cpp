#include "minioverlap/core/machine.hpp"

#include <fmt/format.h>
#include <sched.h>
#include <sys/utsname.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <map>
#include <set>
#include <thread>

#include "core/device/device.hpp"
#include "core/target.hpp"

namespace minioverlap {
namespace {

/// The CPUs that the calling thread may use.
std::vector<int> allowed_cpus() {
  std::vector<int> cpus;
#ifdef __linux__
  cpu_set_t mask;
  if (sched_getaffinity(0, sizeof(mask), &mask) != 0) return cpus;
  for (int cpu = 0; cpu < CPU_SETSIZE; ++cpu) {
    if (CPU_ISSET(cpu, &mask)) cpus.push_back(cpu);
  }
#endif
  return cpus;
}

bool share_one_core(const std::vector<int>& cpus) {
  std::set<std::string> cores;
  for (const int cpu : cpus) {
    std::string siblings = std::to_string(cpu);
    std::ifstream(
        fmt::format("/sys/devices/system/cpu/cpu{}/topology/thread_siblings_list", cpu)) >>
        siblings;
    cores.insert(siblings);
  }
  return cores.size() == 1;
}

Binding inspect_binding(const Communicator& comm) {
  using Host = Kokkos::DefaultHostExecutionSpace;
  const int threads = Host().concurrency();
  std::vector<std::vector<int>> allowed(threads);
  Kokkos::parallel_for("minioverlap::core::affinity", Kokkos::RangePolicy<Host>(0, threads),
                       [&](int thread) { allowed[thread] = allowed_cpus(); });
  Kokkos::fence();

  std::set<int> cpus;
  for (const auto& own : allowed) cpus.insert(own.begin(), own.end());
  const bool bound = std::all_of(allowed.begin(), allowed.end(), share_one_core);
  const auto on_node = static_cast<int>(std::thread::hardware_concurrency());
  const bool crowded = (!cpus.empty() && threads > static_cast<int>(cpus.size())) ||
                       threads * comm.ranks_on_node() > on_node;
  return {threads, !comm.any(!bound), comm.any(crowded), {cpus.begin(), cpus.end()}};
}

std::string processor_name(const utsname& system) {
  std::map<std::string, std::string> facts;
  std::ifstream file("/proc/cpuinfo");
  for (std::string line; std::getline(file, line) && !line.empty();) {
    const std::size_t colon = line.find(": ");
    if (colon == std::string::npos) continue;
    const std::string value = line.substr(colon + 2);
    facts.emplace(line.substr(0, line.find_last_not_of(" \t:", colon) + 1),
                  value.substr(0, value.find_last_not_of(' ') + 1));
  }
  if (facts.count("model name") == 0) return std::string(system.machine) + " " + facts["CPU part"];
  if (facts.count("cpu family") == 0) return facts["model name"];
  // A virtual machine often hides the name, but not the numbers.
  return fmt::format("{} (family {}, model {})", facts["model name"], facts["cpu family"],
                     facts["model"]);
}

}  // namespace

Machine inspect_machine(const Communicator& comm) {
  utsname system{};
  uname(&system);
  Machine machine{processor_name(system),
                  fmt::format("{} {} {}", system.sysname, system.release, system.machine),
                  static_cast<int>(std::lround(comm.sum(1. / comm.ranks_on_node()))),
                  inspect_binding(comm)};
  if constexpr (detail::on_device) detail::describe_devices(comm, machine);
  return machine;
}

LibraryVersions library_versions() {
  LibraryVersions versions{fmt::format("{}.{}.{}", KOKKOS_VERSION / 10000,
                                       KOKKOS_VERSION / 100 % 100, KOKKOS_VERSION % 100),
                           MINIOVERLAP_ZLIB_VERSION};
#if MINIOVERLAP_HAS_MPI
  std::string text(MPI_MAX_LIBRARY_VERSION_STRING, '\0');
  int length = 0;
  MPI_Get_library_version(text.data(), &length);
  versions.mpi = text.substr(0, text.find_first_of(std::string(",\n\0", 3)));
#endif
  return versions;
}

}  // namespace minioverlap
