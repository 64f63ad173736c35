#include "minioverlap/core/memory.hpp"

#include <fmt/format.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <optional>

#include "core/device/device.hpp"
#include "core/environment.hpp"
#include "core/system_memory.hpp"
#include "core/target.hpp"
#include "minioverlap/core/error.hpp"

namespace minioverlap {
namespace {

/// The ranks that SimGrid simulates share the memory of one process.
int ranks_in_this_process() { return std::max(detail::simulated_ranks(), 1); }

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
  if (free_under_ulimit() < free_on_node()) {
    text += cap ? " and ulimit -v or -d" : " under ulimit -v or -d";
  }
  return text;
}

double available_host_bytes(const Communicator& comm) {
  double bytes =
      std::min(detail::free_on_node() / comm.ranks_on_node(), detail::free_under_ulimit());
  comm.share_errors([&] {
    const std::optional<double> cap = detail::memory_cap();
    if (cap) bytes = std::min(bytes, *cap - detail::resident_bytes());
  });
  return comm.min(std::max(bytes, 0.)) / ranks_in_this_process();
}

double available_bytes(const Communicator& comm) {
  if constexpr (detail::on_device) {
    return detail::available_device_bytes(comm);
  } else {
    return available_host_bytes(comm);
  }
}

void require_memory(const Communicator& comm, const Footprint& bytes, const std::string& purpose) {
  bool fields_on_host = true;
  if constexpr (detail::on_device) {
    require_room(comm.max(bytes.fields), available_bytes(comm), "device memory", purpose);
    fields_on_host = detail::device_shares_host_memory(comm);
  }
  const double host = comm.max(bytes.host + (fields_on_host ? bytes.fields : 0));
  require_room(host, available_host_bytes(comm), fields_on_host ? "memory" : "host memory",
               purpose);
}

void require_memory(const Communicator& comm, double bytes, const std::string& purpose) {
  Footprint footprint;
  footprint.fields = bytes;
  require_memory(comm, footprint, purpose);
}

double peak_resident_bytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return 1024. * static_cast<double>(usage.ru_maxrss) / ranks_in_this_process();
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
