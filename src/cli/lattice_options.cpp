#include "cli/lattice_options.hpp"

#include <fmt/format.h>

#include <functional>

#include "cli/context.hpp"
#include "cli/options.hpp"
#include "cli/progress.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/lattice/heatbath.hpp"

namespace minioverlap::cli {

Option rank_grid_option() {
  return {"rank-grid", value::extents(),
          "ranks in each direction (default: little halo, full lanes)"};
}

void show_sweep(Progress& progress, int sweep, int sweeps) {
  progress(1. * sweep / sweeps, fmt::format("sweep {} of {}", sweep, sweeps));
}

std::function<GaugeField(const Geometry&, HeatbathOptions)> field_generator(
    const Context& context) {
  return [&context](const Geometry& geometry, HeatbathOptions options) {
    Progress progress(context, "heatbath");
    options.observer = [&](int sweep, const GaugeField& /*field*/) {
      show_sweep(progress, sweep, options.sweeps);
    };
    return generate_quenched(geometry, options);
  };
}

}  // namespace minioverlap::cli
