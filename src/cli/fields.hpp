#pragma once

// Gauge fields as the options describe them.

#include "cli/command.hpp"
#include "minioverlap/io/gauge_file.hpp"
#include "minioverlap/lattice/heatbath.hpp"

namespace minioverlap::cli {

Option rank_grid_option();
Option ignore_checks_option();
/// --beta, --seed and --sweeps
Options heatbath_options();

std::uint64_t seed_of(Arguments& args);
HeatbathOptions heatbath_of(Arguments& args);
/// From --lattice and --rank-grid.
Geometry geometry_of(Context& context);

/// Reads the file that `option` names, and passes its warnings on.
GaugeFile read_field(Context& context, const std::string& option);

/// Shows its progress.
GaugeField generate_field(const Geometry& geometry, HeatbathOptions options);

}  // namespace minioverlap::cli
