#pragma once

// The options that describe a quenched field to be generated.

#include "cli/arguments.hpp"
#include "cli/context.hpp"
#include "cli/options.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/lattice/heatbath.hpp"

namespace minioverlap::cli {

/// --beta, --seed, --sweeps and --generator
Options heatbath_options();
HeatbathOptions read_heatbath_options(Arguments& args);

/// The lattice of --lattice, divided among the ranks by --rank-grid.
Geometry read_geometry(Context& context);

}  // namespace minioverlap::cli
