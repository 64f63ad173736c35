#pragma once

// The lattice and the Wilson operator as the options describe them.

#include <functional>
#include <string>

#include "cli/arguments.hpp"
#include "cli/command.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/lattice/heatbath.hpp"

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

/// The options that choose how Q is applied. None of them changes Q.
Options stencil_options();
void read_stencil_options(Arguments& args, WilsonOptions& options);

/// The report's `stencil`, `self_halo`, `lanes` and `tuning`.
Json describe_stencil(const WilsonOperator& q);

}  // namespace minioverlap::cli
