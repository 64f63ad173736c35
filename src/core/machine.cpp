#include "minioverlap/core/machine.hpp"

#include <fmt/format.h>
#include <sys/utsname.h>

#include <cmath>
#include <fstream>
#include <map>

#include "core/binding.hpp"
#include "core/device/device.hpp"
#include "core/target.hpp"

namespace minioverlap {
namespace {

/// The lines "key : value" that /proc/cpuinfo has for the first processor.
std::map<std::string, std::string> processor_facts() {
  std::map<std::string, std::string> facts;
  std::ifstream file("/proc/cpuinfo");
  for (std::string line; std::getline(file, line) && !line.empty();) {
    const std::size_t colon = line.find(": ");
    if (colon == std::string::npos) continue;
    const std::string key = line.substr(0, line.find_last_not_of(" \t:", colon) + 1);
    const std::string value = line.substr(colon + 2);
    facts.emplace(key, value.substr(0, value.find_last_not_of(' ') + 1));
  }
  return facts;
}

std::string processor_name(const utsname& system) {
  std::map<std::string, std::string> facts = processor_facts();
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
  Machine machine;
  machine.cpu = processor_name(system);
  machine.system = fmt::format("{} {} {}", system.sysname, system.release, system.machine);
  // The ranks of each node contribute 1 to this sum together.
  machine.nodes = static_cast<int>(std::lround(comm.sum(1. / comm.ranks_on_node())));
  machine.binding = detail::inspect_binding(comm);
  if constexpr (detail::on_device) detail::describe_devices(comm, machine);
  return machine;
}

LibraryVersions library_versions() {
  LibraryVersions versions;
  versions.kokkos = fmt::format("{}.{}.{}", KOKKOS_VERSION / 10000, KOKKOS_VERSION / 100 % 100,
                                KOKKOS_VERSION % 100);
  versions.zlib = MINIOVERLAP_ZLIB_VERSION;
#if MINIOVERLAP_HAS_MPI
  std::string text(MPI_MAX_LIBRARY_VERSION_STRING, '\0');
  int length = 0;
  MPI_Get_library_version(text.data(), &length);
  // The name and the version come first, and many lines about the build may follow.
  versions.mpi = text.substr(0, text.find_first_of(std::string(",\n\0", 3)));
#endif
  return versions;
}

}  // namespace minioverlap
