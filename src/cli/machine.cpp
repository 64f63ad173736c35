#include <fmt/format.h>

#include <boost/version.hpp>
#include <string>

#include "cli/arguments.hpp"
#include "cli/build_settings.hpp"
#include "cli/command.hpp"
#include "cli/report.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/machine.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/runtime.hpp"
#include "minioverlap/core/text.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::cli {
namespace {

/// From major * scale * 100 + minor * 100 + patch.
std::string dotted_version(int number, int scale) {
  return fmt::format("{}.{}.{}", number / 100 / scale, number / 100 % scale, number % 100);
}

}  // namespace

Json build_record() {
  const LibraryVersions versions = library_versions();
  return {{"version", build_settings::version},
          {"commit", commit()},
          {"backend", Kokkos::DefaultExecutionSpace::name()},
          {"simd_lanes", simd_lanes()},
          {"build_type", build_settings::build_type},
          {"compiler", build_settings::compiler},
          {"flags", trim(build_settings::flags)},
          {"kokkos", versions.kokkos},
          {"kokkos_kernels", build_settings::kokkos_kernels},
          {"mpi", or_null(versions.mpi)},
          {"boost", dotted_version(BOOST_VERSION, 1000)},
          {"fmt", dotted_version(FMT_VERSION, 100)},
          {"zlib", versions.zlib.empty() ? Json() : Json(versions.zlib)}};
}

std::string version_line() {
  return fmt::format("minioverlap {}, commit {}, Kokkos {}, back end {}, SIMD width {}\n",
                     build_settings::version, commit(), library_versions().kokkos,
                     Kokkos::DefaultExecutionSpace::name(), simd_lanes());
}

Json machine_record(const Communicator& comm) {
  const Machine machine = inspect_machine(comm);
  return {{"cpu", machine.cpu},
          {"device", or_null(machine.device)},
          {"devices", machine.devices},
          {"system", machine.system},
          {"nodes", machine.nodes},
          {"ranks", comm.size()},
          {"threads", machine.binding.threads},
          {"binding",
           {{"bound", machine.binding.bound},
            {"oversubscribed", machine.binding.oversubscribed},
            {"cpus_of_rank_0", machine.binding.cpus}}},
          {"gpu_aware_mpi", or_null(machine.gpu_aware_mpi)},
          {"halos_through_host", or_null(machine.halos_through_host)},
          {"peak_memory_bytes", static_cast<Index>(comm.sum(peak_resident_bytes()))}};
}

std::string machine_line(const Json& machine, const std::string& arithmetic) {
  std::string name = machine[machine["device"].is_null() ? "cpu" : "device"].get<std::string>();
  if (machine["devices"] > 0) name += ", devices " + machine["devices"].dump();
  if (machine["ranks"] > 1 && machine["halos_through_host"].is_string()) {
    name += ", halos through the host (" + machine["halos_through_host"].get<std::string>() + ")";
  }
  return fmt::format("{}, ranks {}, threads {}, peak memory {:.2f} GB, arithmetic {}\n", name,
                     machine["ranks"].get<int>(), machine["threads"].get<int>(),
                     machine["peak_memory_bytes"].get<double>() / 1e9, arithmetic);
}

void warn_about_timing(Context& context) {
  const Machine machine = inspect_machine(context.comm);
  if (machine.binding.oversubscribed) {
    context.warn("threads are oversubscribed: ranks times threads exceed the CPUs they may use");
  } else if (!machine.binding.bound && !machine.device && detail::simulated_ranks() == 0) {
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
