#include "core/launch.hpp"

#include <fmt/format.h>

#include <Kokkos_Core.hpp>
#include <array>
#include <cstdlib>
#include <cstring>
#include <string_view>

#include "minioverlap/core/config.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {
namespace {

/// A variable that a launcher gives to each process that it starts.
struct LauncherVariable {
  const char* launcher;
  const char* name;
  /// The least value that proves several processes: 2 for a count, and 1 for a rank.
  Index several_from;
};

/// MPI's launchers come before the batch systems' own. They start their daemons through the batch
/// system, whose variables then count those daemons and not the ranks. PALS gives no total count,
/// and PMIx gives only the rank.
constexpr std::array<LauncherVariable, 9> launcher_variables{{
    {"Open MPI's mpirun", "OMPI_COMM_WORLD_SIZE", 2},
    {"MVAPICH's launcher", "MV2_COMM_WORLD_SIZE", 2},
    {"Hydra's mpiexec or another PMI launcher", "PMI_SIZE", 2},
    {"Hydra's mpiexec", "MPI_LOCALNRANKS", 2},
    {"the mpiexec of PALS", "PALS_LOCAL_SIZE", 2},
    {"the mpiexec of PALS", "PALS_RANKID", 1},
    {"Flux", "FLUX_JOB_SIZE", 2},
    {"Slurm's srun", "SLURM_STEP_NUM_TASKS", 2},
    {"a PMIx launcher", "PMIX_RANK", 1},
}};

/// These variables belong to others, so one that is malformed counts as unset.
std::optional<Index> launcher_number(const char* name) {
  const char* text = std::getenv(name);
  if (text == nullptr) return std::nullopt;
  char* end = nullptr;
  const Index value = std::strtoll(text, &end, 10);
  if (end == text || *end != '\0') return std::nullopt;
  return value;
}

/// A batch script and the shell of salloc are steps of one process with reserved numbers, and
/// `srun --pty` gives a shell to its first task alone.
bool is_slurm_shell() {
  constexpr Index first_reserved_step = 0xfffffff0;
  if (launcher_number("SLURM_STEP_ID").value_or(0) >= first_reserved_step) return true;
  return launcher_number("SLURM_PTY_PORT") && launcher_number("SLURM_PROCID").value_or(0) == 0;
}

struct ThreadRequest {
  std::string flag_or_variable;
  int threads = 1;
};

ThreadRequest& thread_request() {
  static ThreadRequest request;
  return request;
}

}  // namespace

std::optional<std::string> foreign_launcher_warning(const Communicator& world) {
  if (world.size() > 1) return std::nullopt;
  const char* cause = MINIOVERLAP_HAS_MPI != 0
                          ? "this program's MPI sees only one: use the launcher of that MPI"
                          : "this program was built without MPI";
  std::string_view nearest_launcher;
  for (const LauncherVariable& variable : launcher_variables) {
    const std::optional<Index> value = launcher_number(variable.name);
    if (!value) continue;
    if (std::strcmp(variable.name, "SLURM_STEP_NUM_TASKS") == 0 && is_slurm_shell()) continue;
    if (nearest_launcher.empty()) nearest_launcher = variable.launcher;
    if (nearest_launcher != variable.launcher) break;
    if (*value < variable.several_from) continue;
    return fmt::format(
        "{} started several processes ({}={}), and each runs the whole job alone and writes the "
        "same files, since {}",
        variable.launcher, variable.name, *value, cause);
  }
  return std::nullopt;
}

std::optional<std::string> idle_threads_warning() {
  const ThreadRequest& request = thread_request();
  const bool serial = std::string_view(Kokkos::DefaultHostExecutionSpace::name()) == "Serial";
  if (!serial || request.threads <= 1) return std::nullopt;
  return fmt::format(
      "{}={} is ignored, since this Kokkos has only the Serial back end on the host: use more "
      "ranks, or build with a Kokkos that has OpenMP",
      request.flag_or_variable, request.threads);
}

void record_thread_request(const std::string& flag_or_variable, int threads) {
  thread_request() = {flag_or_variable, threads};
}

}  // namespace minioverlap::detail
