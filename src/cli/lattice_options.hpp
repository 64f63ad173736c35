#pragma once

// The lattice and the Wilson operator as the options describe them.

#include "cli/command.hpp"
#include "minioverlap/lattice/heatbath.hpp"
#include "minioverlap/lattice/wilson.hpp"

namespace minioverlap::cli {

Option rank_grid_option();

/// generate_quenched(), showing its progress.
std::function<GaugeField(const Geometry&, HeatbathOptions)> field_generator(const Context& context);

/// --kappa, --rho and --csw
Options mass_and_clover_options();
/// From --kappa or --rho.
double kappa_of(Arguments& args);
/// With kappa and csw set.
WilsonOptions wilson_of(Arguments& args);

/// The report's `kernel`, which names the operator, and its `kappa`, `rho`, `csw` and `smearing`.
Json describe_wilson(const WilsonOptions& wilson, const std::string& smearing, bool smeared);

}  // namespace minioverlap::cli
