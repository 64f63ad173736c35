#pragma once

// What every command with a lattice shares: the option that divides it among the ranks, and a
// heatbath that shows its progress.

#include <functional>

#include "cli/context.hpp"
#include "cli/options.hpp"
#include "cli/progress.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/lattice/heatbath.hpp"

namespace minioverlap::cli {

Option rank_grid_option();

/// Tells `progress` that the heatbath has done so many of its sweeps.
void show_sweep(Progress& progress, int sweep, int sweeps);

/// A function that does what generate_quenched() does, and shows its progress. The context must
/// outlive it.
std::function<GaugeField(const Geometry&, HeatbathOptions)> field_generator(const Context& context);

}  // namespace minioverlap::cli
