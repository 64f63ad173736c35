#include "core/binding.hpp"

#include <fmt/format.h>
#include <sched.h>

#include <Kokkos_Core.hpp>
#include <algorithm>
#include <fstream>
#include <map>
#include <numeric>
#include <set>
#include <string>
#include <thread>

namespace minioverlap::detail {
namespace {

/// Empty if the system does not tell.
CpuMask mask_of_this_thread() {
  CpuMask cpus;
#ifdef __linux__
  cpu_set_t mask;
  if (sched_getaffinity(0, sizeof(mask), &mask) != 0) return cpus;
  for (int cpu = 0; cpu < CPU_SETSIZE; ++cpu) {
    if (CPU_ISSET(cpu, &mask)) cpus.push_back(cpu);
  }
#endif
  return cpus;
}

std::vector<CpuMask> masks_of_host_threads() {
  using Host = Kokkos::DefaultHostExecutionSpace;
  const int threads = Host().concurrency();
  std::vector<CpuMask> masks(threads);
  Kokkos::parallel_for("minioverlap::core::affinity", Kokkos::RangePolicy<Host>(0, threads),
                       [&](int thread) { masks[thread] = mask_of_this_thread(); });
  Kokkos::fence();
  return masks;
}

bool lies_on_one_core(const CpuMask& mask) {
  std::set<std::string> cores;  // each is named by the list of its CPUs
  for (const int cpu : mask) {
    std::ifstream file(
        fmt::format("/sys/devices/system/cpu/cpu{}/topology/thread_siblings_list", cpu));
    std::string siblings = std::to_string(cpu);
    file >> siblings;
    cores.insert(siblings);
  }
  return cores.size() == 1;
}

/// Joins the lists of all ranks on this node. Collective.
std::vector<int> joined_over_node([[maybe_unused]] const Communicator& comm,
                                  const std::vector<int>& own) {
#if MINIOVERLAP_HAS_MPI
  if (comm.size() > 1) {
    MPI_Comm node = MPI_COMM_NULL;
    MPI_Comm_split_type(comm.handle(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    const int length = static_cast<int>(own.size());
    std::vector<int> lengths(comm.ranks_on_node());
    MPI_Allgather(&length, 1, MPI_INT, lengths.data(), 1, MPI_INT, node);
    std::vector<int> offsets(lengths.size() + 1, 0);
    std::partial_sum(lengths.begin(), lengths.end(), offsets.begin() + 1);
    std::vector<int> joined(offsets.back());
    MPI_Allgatherv(own.data(), length, MPI_INT, joined.data(), lengths.data(), offsets.data(),
                   MPI_INT, node);
    MPI_Comm_free(&node);
    return joined;
  }
#endif
  return own;
}

/// The masks of all threads of all ranks on this node. An unknown mask counts as one that allows
/// every CPU. Collective.
std::vector<CpuMask> masks_on_node(const Communicator& comm, const std::vector<CpuMask>& own) {
  constexpr int end_of_mask = -1;
  CpuMask every_cpu(std::thread::hardware_concurrency());
  std::iota(every_cpu.begin(), every_cpu.end(), 0);
  std::vector<int> list;
  for (const CpuMask& mask : own) {
    const CpuMask& allowed = mask.empty() ? every_cpu : mask;
    list.insert(list.end(), allowed.begin(), allowed.end());
    list.push_back(end_of_mask);
  }

  std::vector<CpuMask> masks;
  CpuMask mask;
  for (const int entry : joined_over_node(comm, list)) {
    if (entry == end_of_mask) {
      masks.push_back(mask);
      mask.clear();
    } else {
      mask.push_back(entry);
    }
  }
  return masks;
}

/// Gives a thread a free CPU of its mask, or else one whose owner can move elsewhere. This is the
/// search for an augmenting path in a bipartite matching; `tried` keeps it from going in circles.
bool assign_cpu(const CpuMask& thread, std::map<int, const CpuMask*>& owners,
                std::set<int>& tried) {
  for (const int cpu : thread) {
    const bool was_free = owners.try_emplace(cpu, &thread).second;
    if (was_free) return true;
  }
  for (const int cpu : thread) {
    const bool is_new = tried.insert(cpu).second;
    if (is_new && assign_cpu(*owners[cpu], owners, tried)) {
      owners[cpu] = &thread;
      return true;
    }
  }
  return false;
}

}  // namespace

bool each_thread_has_a_cpu(const std::vector<CpuMask>& masks) {
  std::map<int, const CpuMask*> owners;
  for (const CpuMask& thread : masks) {
    std::set<int> tried;
    if (!assign_cpu(thread, owners, tried)) return false;
  }
  return true;
}

Binding inspect_binding(const Communicator& comm) {
  const std::vector<CpuMask> masks = masks_of_host_threads();
  std::set<int> cpus;
  for (const CpuMask& mask : masks) cpus.insert(mask.begin(), mask.end());
  const bool bound_here = std::all_of(masks.begin(), masks.end(), lies_on_one_core);
  const bool fits_here = each_thread_has_a_cpu(masks_on_node(comm, masks));

  Binding binding;
  binding.threads = static_cast<int>(masks.size());
  binding.bound = !comm.any(!bound_here);
  binding.oversubscribed = comm.any(!fits_here);
  binding.cpus.assign(cpus.begin(), cpus.end());
  return binding;
}

}  // namespace minioverlap::detail
