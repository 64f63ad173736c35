#include "minioverlap/core/memory.hpp"

#include <fmt/core.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <optional>

#include "core/kokkos_compat.hpp"
#include "minioverlap/core/error.hpp"

namespace minioverlap {
namespace {

constexpr double unlimited = std::numeric_limits<double>::infinity();

/// The number after `key` in a text file, or the file's first number if the key is empty.
std::optional<double> number_in(const std::filesystem::path& path, const std::string& key = "") {
  std::ifstream file(path);
  for (std::string word; word != key && file >> word;) continue;
  double value = 0;
  if (file >> value) return value;
  return std::nullopt;
}

/// Containers and batch systems limit memory through the control group or one of its parents.
double free_in_control_group() {
  double least = unlimited;
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const bool version2 = line.rfind("0::", 0) == 0;
    if (!version2 && line.find(":memory:") == std::string::npos) continue;
    const std::string root = version2 ? "/sys/fs/cgroup" : "/sys/fs/cgroup/memory";
    for (std::filesystem::path group = root + line.substr(line.rfind(':') + 1);
         group.string().size() >= root.size(); group = group.parent_path()) {
      const auto limit = number_in(group / (version2 ? "memory.max" : "memory.limit_in_bytes"));
      const auto used = number_in(group / "memory.stat", version2 ? "anon" : "total_rss");
      if (limit) least = std::min(least, *limit - used.value_or(0));
    }
  }
  return least;
}

double free_on_node() {
  const auto kilobytes = number_in("/proc/meminfo", "MemAvailable:");
  const double physical = 1. * sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
  return std::min(kilobytes ? *kilobytes * 1024 : physical, free_in_control_group());
}

std::optional<double> free_on_device() {
  [[maybe_unused]] std::size_t free = 0;
  [[maybe_unused]] std::size_t total = 0;
#if defined(KOKKOS_ENABLE_CUDA)
  if (cudaMemGetInfo(&free, &total) == cudaSuccess) return free;
#elif defined(KOKKOS_ENABLE_HIP)
  if (hipMemGetInfo(&free, &total) == hipSuccess) return free;
#endif
  return std::nullopt;
}

}  // namespace

double available_bytes(const Communicator& comm) {
  double bytes = free_on_device().value_or(free_on_node() / comm.ranks_on_node());
  if (const char* cap = std::getenv("MINIOVERLAP_MEMORY_GB")) {
    const double used = number_in("/proc/self/status", "RssAnon:").value_or(0) * 1024;
    bytes = std::min(bytes, std::atof(cap) * 1e9 - used);
  }
  return comm.min(std::max(bytes, 0.));
}

void require_memory(const Communicator& comm, double bytes, const std::string& purpose) {
  const double needed = comm.max(bytes);
  const double available = available_bytes(comm);
  if (needed <= available) return;
  throw InputError(fmt::format("{} needs about {:.3g} GB of memory per rank, but {:.3g} GB is free",
                               purpose, needed / 1e9, available / 1e9));
}

double peak_resident_bytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return 1024. * static_cast<double>(usage.ru_maxrss);
}

void detail::advise_huge_pages([[maybe_unused]] void* address, [[maybe_unused]] std::size_t bytes) {
#if defined(MADV_HUGEPAGE) && !MINIOVERLAP_ON_DEVICE
  constexpr std::size_t huge_page = 2U << 20U;
  if (bytes < huge_page) return;
  const std::size_t into_page = reinterpret_cast<std::uintptr_t>(address) % sysconf(_SC_PAGESIZE);
  madvise(static_cast<char*>(address) - into_page, bytes + into_page, MADV_HUGEPAGE);
#endif
}

}  // namespace minioverlap
