#include "minioverlap/core/memory.hpp"

#include <fmt/format.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <limits>
#include <optional>
#include <utility>

#include "core/device/device.hpp"
#include "core/environment.hpp"
#include "core/target.hpp"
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

/// What `ulimit -v` and `ulimit -d` leave. They count addresses, whether used or not.
double free_under_ulimit() {
  // OpenBLAS maps 128 MiB at its first large call, and retries for ever if it cannot.
  constexpr double for_blas = 0.14e9;
  double least = unlimited;
  for (const auto& [resource, key] : {std::pair{RLIMIT_AS, "VmSize:"}, {RLIMIT_DATA, "VmData:"}}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) continue;
    const double used = number_in("/proc/self/status", key).value_or(0) * 1024;
    least = std::min(least, static_cast<double>(limit.rlim_cur) - used - for_blas);
  }
  return least;
}

void require_room(double needed, double available, const char* kind, const std::string& purpose) {
  if (needed <= available) return;
  throw InputError(fmt::format("{} needs about {:.3g} GB of {} per rank, but {:.3g} GB is free{}",
                               purpose, needed / 1e9, kind, available / 1e9,
                               detail::memory_limits()));
}

}  // namespace

std::string detail::memory_limits() {
  const std::optional<double> cap = memory_cap();
  std::string text = cap ? fmt::format(" under MINIOVERLAP_MEMORY_GB={:g}", *cap / 1e9) : "";
  if (free_under_ulimit() < free_on_node())
    text += cap ? " and ulimit -v or -d" : " under ulimit -v or -d";
  return text;
}

double available_host_bytes(const Communicator& comm) {
  const double used = number_in("/proc/self/status", "RssAnon:").value_or(0) * 1024;
  double bytes = std::min(free_on_node() / comm.ranks_on_node(), free_under_ulimit());
  comm.share_errors(
      [&] { bytes = std::min(bytes, detail::memory_cap().value_or(unlimited) - used); });
  return comm.min(std::max(bytes, 0.)) / std::max(detail::simulated_ranks(), 1);
}

double available_bytes(const Communicator& comm) {
  if constexpr (detail::on_device) {
    return detail::available_device_bytes(comm);
  } else {
    return available_host_bytes(comm);
  }
}

void require_memory(const Communicator& comm, const Footprint& bytes, const std::string& purpose) {
  bool apart = false;
  if constexpr (detail::on_device) {
    require_room(comm.max(bytes.fields), available_bytes(comm), "device memory", purpose);
    apart = !detail::device_shares_host_memory(comm);
  }
  const double host = comm.max(bytes.host + (apart ? 0 : bytes.fields));
  require_room(host, available_host_bytes(comm), apart ? "host memory" : "memory", purpose);
}

void require_memory(const Communicator& comm, double bytes, const std::string& purpose) {
  require_memory(comm, Footprint{bytes, 0}, purpose);
}

double peak_resident_bytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return 1024. * static_cast<double>(usage.ru_maxrss) / std::max(detail::simulated_ranks(), 1);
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
