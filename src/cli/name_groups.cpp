#include "cli/name_groups.hpp"

#include <algorithm>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "minioverlap/core/text.hpp"

namespace minioverlap::cli {

NameGroups option_groups() {
  return {{problem_title,
           "what quick field problem size gauge ignore-checks lattice local-lattice beta seed "
           "sweeps generator start first-sweep matrix hopping"},
          {"Operator", "operator mass kappa rho csw time-boundary smear smear-steps smear-weights"},
          {"Sources and output",
           "source sources gamma-basis output output-dir format every history save-propagator "
           "checkpoint"},
          {"Method and accuracy",
           "method methods coefficients solver tol interval poles degree max-matvecs "
           "max-iterations"},
          {"Details of the method",
           "shift-window stopping no-removal double-only reorthogonalise check-singularity"},
          {"Low modes", "modes deflate load-modes save-modes mode-tol"},
          {"Measurement", "repeats min-seconds peak-flops only break-kernel"},
          {"Planning", "plan ranks ranks-per-node device-memory memory-share"},
          {"Ranks and stencil", "rank-grid stencil self-halo"},
          {"Tuning of the stencil", "lanes slice-kb prefetch block registers link-rows batch"},
          {"Deck and report", "input report json brief quiet"}};
}

NameGroups key_groups() {
  return {{"Work and time",
           "matvecs setup_matvecs check_matvecs single_matvecs preconditioner_matvecs signs "
           "iterations attempts batch resumed_solves seconds setup_seconds evaluations "
           "timed_seconds started ended job_id"},
          {"Method",
           "method solver form poles degree direction_vectors shift_window deflated_modes interval "
           "ritz_range"},
          {problem_title,
           "problem tolerance time_boundary kernel kappa rho csw smearing dims plaquette "
           "unsmeared_plaquette charge rows hermitian_change"},
          {"Files",
           "format precision checksum header_plaquette time_sign_in_links ensemble sequence_number "
           "output output_format output_dir"},
          {"Ranks and stencil",
           "ranks nodes ranks_per_node rank_grid local_dims node_block halo_messages halo_bytes "
           "off_node_faces off_node_bytes stencil self_halo lanes tuning"},
          {"Memory",
           "bytes_per_rank bytes_per_node memory_per_rank memory_share physical_memory_bytes "
           "physical_memory_share memory_cap_bytes triad_shrunk"}};
}

std::optional<std::string> title_of(const std::string& name, const NameGroups& groups) {
  for (const NameGroup& group : groups) {
    const std::vector<std::string_view> names = words(group.names);
    if (std::find(names.begin(), names.end(), name) != names.end()) return group.title;
  }
  return std::nullopt;
}

}  // namespace minioverlap::cli
