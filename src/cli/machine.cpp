#include "cli/machine.hpp"

#include <fmt/format.h>
#include <sys/utsname.h>
#include <zlib.h>

#include <boost/version.hpp>
#include <fstream>

#include "cli/binding.hpp"
#include "cli/build_settings.hpp"
#include "core/kokkos_compat.hpp"
#include "core/messages.hpp"
#include "io/text.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/runtime.hpp"

namespace minioverlap::cli {
namespace {

/// From major * scale * 100 + minor * 100 + patch.
std::string dotted_version(int number, int scale = 100) {
  return fmt::format("{}.{}.{}", number / 100 / scale, number / 100 % scale, number % 100);
}

Json mpi_version() {
#if MINIOVERLAP_HAS_MPI
  std::string text(MPI_MAX_LIBRARY_VERSION_STRING, '\0');
  int length = 0;
  MPI_Get_library_version(text.data(), &length);
  return text.substr(0, text.find_first_of(std::string(",\n\0", 3)));
#else
  return nullptr;
#endif
}

std::string processor_name(const utsname& system) {
  std::map<std::string, std::string> facts;
  std::ifstream file("/proc/cpuinfo");
  for (std::string line; std::getline(file, line) && !line.empty();) {
    const auto parts = detail::split(line, ":");
    if (parts.size() > 1) facts.emplace(parts[0], parts[1]);
  }
  if (facts.count("model name") == 0) return std::string(system.machine) + " " + facts["CPU part"];
  if (facts.count("cpu family") == 0) return facts["model name"];
  // A virtual machine often hides the name, but not the numbers.
  return fmt::format("{} (family {}, model {})", facts["model name"], facts["cpu family"],
                     facts["model"]);
}

Json device_name() {
#if defined(KOKKOS_ENABLE_CUDA)
  return Kokkos::Cuda().cuda_device_prop().name;
#elif defined(KOKKOS_ENABLE_HIP)
  return Kokkos::HIP::hip_device_prop().name;
#else
  return nullptr;
#endif
}

}  // namespace

Json build_record() {
  return {{"version", build_settings::version},
          {"commit", commit()},
          {"backend", Kokkos::DefaultExecutionSpace::name()},
          {"simd_lanes", simd_lanes()},
          {"build_type", build_settings::build_type},
          {"compiler", build_settings::compiler},
          {"flags", detail::trim(build_settings::flags)},
          {"kokkos", dotted_version(KOKKOS_VERSION)},
          {"kokkos_kernels", build_settings::kokkos_kernels},
          {"mpi", mpi_version()},
          {"boost", dotted_version(BOOST_VERSION, 1000)},
          {"fmt", dotted_version(FMT_VERSION)},
          {"zlib", zlibVersion()}};
}

std::string version_line() {
  return fmt::format("minioverlap {}, commit {}, Kokkos {}, back end {}, SIMD width {}\n",
                     build_settings::version, commit(), dotted_version(KOKKOS_VERSION),
                     Kokkos::DefaultExecutionSpace::name(), simd_lanes());
}

Json machine_record(const Communicator& comm) {
  utsname system{};
  uname(&system);
  const Binding binding = inspect_binding(comm);
  return {{"cpu", processor_name(system)},
          {"device", device_name()},
          {"system", fmt::format("{} {} {}", system.sysname, system.release, system.machine)},
          {"nodes", std::lround(comm.sum(1. / comm.ranks_on_node()))},
          {"ranks", comm.size()},
          {"threads", binding.threads},
          {"binding",
           {{"bound", binding.bound},
            {"oversubscribed", binding.oversubscribed},
            {"cpus_of_rank_0", binding.cpus}}},
          {"gpu_aware_mpi", detail::on_device ? Json(detail::mpi_takes_device_buffers()) : Json()},
          {"peak_memory_bytes", static_cast<Index>(comm.sum(peak_resident_bytes()))}};
}

std::string machine_line(const Json& machine) {
  return fmt::format("{}, ranks {}, threads {}, peak memory {:.2f} GB\n",
                     machine[detail::on_device ? "device" : "cpu"].get<std::string>(),
                     machine["ranks"].get<int>(), machine["threads"].get<int>(),
                     machine["peak_memory_bytes"].get<double>() / 1e9);
}

void warn_about_timing(Context& context) {
  const Binding binding = inspect_binding(context.comm);
  if (binding.oversubscribed) {
    context.warn("threads are oversubscribed: ranks times threads exceed the CPUs they may use");
  } else if (!binding.bound && !detail::on_device) {
    context.warn(
        "threads are unbound, so timings may vary: use mpirun --bind-to core, or "
        "OMP_PROC_BIND=spread OMP_PLACES=cores");
  }
  const std::string type = build_settings::build_type;
  if (type != "Release" && type != "RelWithDebInfo") {
    context.warn("this is a debug build (type '" + type + "'), so its timings mean nothing");
  }
}

}  // namespace minioverlap::cli
