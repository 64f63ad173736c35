#include "cli/machine_record.hpp"

#include <fmt/format.h>

#include <string>

#include "cli/build_record.hpp"
#include "cli/build_settings.hpp"
#include "cli/context.hpp"
#include "cli/json.hpp"
#include "kernels/halo/face_counts.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/machine.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::cli {
namespace {

/// Of the faces that all ranks have sent, the fraction that went through shared memory.
Json shared_halo_fraction(const Communicator& comm) {
  const detail::FaceCounts faces = detail::faces_sent();
  const double shared = comm.sum(static_cast<double>(faces.in_shared_memory));
  const double total = shared + comm.sum(static_cast<double>(faces.in_messages));
  if (total == 0) return nullptr;
  return shared / total;
}

}  // namespace

Json machine_record(const Communicator& comm) {
  const Machine machine = inspect_machine(comm);
  const Json binding{{"bound", machine.binding.bound},
                     {"oversubscribed", machine.binding.oversubscribed},
                     {"cpus_of_rank_0", machine.binding.cpus}};
  return {{"cpu", machine.cpu},
          {"device", or_null(machine.device)},
          {"devices", machine.devices},
          {"system", machine.system},
          {"nodes", machine.nodes},
          {"ranks", comm.size()},
          {"threads", machine.binding.threads},
          {"binding", binding},
          {"gpu_aware_mpi", or_null(machine.gpu_aware_mpi)},
          {"halos_through_host", or_null(machine.halos_through_host)},
          {"shared_halo_fraction", shared_halo_fraction(comm)},
          {"peak_memory_bytes", static_cast<Index>(comm.sum(peak_resident_bytes()))}};
}

std::string machine_line(const Json& machine, const std::string& arithmetic) {
  const Json& processor = machine["device"].is_null() ? machine["cpu"] : machine["device"];
  std::string hardware = processor.get<std::string>();
  if (machine["devices"] > 0) hardware += ", devices " + machine["devices"].dump();
  if (machine["ranks"] > 1 && machine["halos_through_host"].is_string()) {
    hardware +=
        ", halos through the host (" + machine["halos_through_host"].get<std::string>() + ")";
  }
  return fmt::format("{}, ranks {}, threads {}, peak memory {:.2f} GB, arithmetic {}\n", hardware,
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
  if (!is_optimised_build()) {
    context.warn(fmt::format("this is a debug build (type '{}'), so its timings mean nothing",
                             build_settings::build_type));
  }
}

}  // namespace minioverlap::cli
