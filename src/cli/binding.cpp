#include "cli/binding.hpp"

#include <fmt/core.h>
#include <sched.h>

#include <Kokkos_Core.hpp>
#include <fstream>
#include <set>
#include <thread>

namespace minioverlap::cli {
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

}  // namespace

Binding inspect_binding(const Communicator& comm) {
  using Host = Kokkos::DefaultHostExecutionSpace;
  const int threads = Host().concurrency();
  std::vector<std::vector<int>> allowed(threads);
  Kokkos::parallel_for("minioverlap::cli::affinity", Kokkos::RangePolicy<Host>(0, threads),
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

}  // namespace minioverlap::cli
