#include "core/system_memory.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <limits>
#include <optional>
#include <string>

namespace minioverlap::detail {
namespace {

constexpr double unlimited_bytes = std::numeric_limits<double>::infinity();

/// The number after `key` in a text file, or the file's first number if the key is empty.
std::optional<double> number_in(const std::filesystem::path& path, const std::string& key = "") {
  std::ifstream file(path);
  std::string word;
  while (word != key) {
    if (!(file >> word)) return std::nullopt;
  }
  double value = 0;
  if (file >> value) return value;
  return std::nullopt;
}

/// An entry of /proc/self/status, which counts in KiB.
double bytes_of_process(const char* key) {
  return number_in("/proc/self/status", key).value_or(0) * 1024;
}

/// Where one version of Linux's control groups keeps a group's limit and its use of memory.
struct ControlGroupFiles {
  const char* root;
  const char* limit_file;
  const char* key_of_use;  // in memory.stat
};
constexpr ControlGroupFiles cgroup_v1{"/sys/fs/cgroup/memory", "memory.limit_in_bytes",
                                      "total_rss"};
constexpr ControlGroupFiles cgroup_v2{"/sys/fs/cgroup", "memory.max", "anon"};

/// Whether a group counts with its whole limit, or with what its processes have left of it.
enum class Room { whole, unused };

/// The least room in the group of this name, and in any of its parents.
double room_in_group(const ControlGroupFiles& files, const std::string& name, Room room) {
  const std::string root = files.root;
  double least = unlimited_bytes;
  for (std::filesystem::path group = root + name; group.string().size() >= root.size();
       group = group.parent_path()) {
    const std::optional<double> limit = number_in(group / files.limit_file);
    if (!limit) continue;
    const std::optional<double> used = number_in(group / "memory.stat", files.key_of_use);
    least = std::min(least, room == Room::whole ? *limit : *limit - used.value_or(0));
  }
  return least;
}

/// Containers and batch systems limit memory through the control groups of the process.
double room_in_control_groups(Room room) {
  double least = unlimited_bytes;
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::string name = line.substr(line.rfind(':') + 1);
    if (line.rfind("0::", 0) == 0) {
      least = std::min(least, room_in_group(cgroup_v2, name, room));
    } else if (line.find(":memory:") != std::string::npos) {
      least = std::min(least, room_in_group(cgroup_v1, name, room));
    }
  }
  return least;
}

double soft_limit(int resource) {
  rlimit limit{};
  if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return unlimited_bytes;
  return static_cast<double>(limit.rlim_cur);
}

}  // namespace

double physical_on_node() { return 1. * sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE); }

double limit_of_control_groups() { return room_in_control_groups(Room::whole); }

double limit_of_ulimit() { return std::min(soft_limit(RLIMIT_AS), soft_limit(RLIMIT_DATA)); }

double free_on_node() {
  const std::optional<double> kilobytes = number_in("/proc/meminfo", "MemAvailable:");
  return std::min(kilobytes ? *kilobytes * 1024 : physical_on_node(),
                  room_in_control_groups(Room::unused));
}

double free_under_ulimit() {
  // OpenBLAS maps 128 MiB at its first large call, and retries for ever if it cannot.
  constexpr double for_blas = 0.14e9;
  return std::min(soft_limit(RLIMIT_AS) - bytes_of_process("VmSize:"),
                  soft_limit(RLIMIT_DATA) - bytes_of_process("VmData:")) -
         for_blas;
}

double resident_bytes() { return bytes_of_process("RssAnon:"); }

}  // namespace minioverlap::detail
