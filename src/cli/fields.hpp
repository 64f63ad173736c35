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

HeatbathOptions heatbath_of(Arguments& args);
/// From --lattice and --rank-grid.
Geometry geometry_of(Context& context);

/// Reads the file of --gauge, and passes its warnings on.
GaugeFile read_field(Context& context);

/// generate_quenched(), showing its progress.
std::function<GaugeField(const Geometry&, HeatbathOptions)> field_generator(const Context& context);

}  // namespace minioverlap::cli
