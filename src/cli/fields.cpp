#include "cli/fields.hpp"

#include <fmt/core.h>

#include "cli/progress.hpp"

namespace minioverlap::cli {

Option rank_grid_option() {
  return {"rank-grid", "XxYxZxT", "", "ranks in each direction (default: the least halo)"};
}

Option ignore_checks_option() {
  return {"ignore-checks", "", "", "read a gauge file that fails its checksum or plaquette"};
}

Options heatbath_options() {
  return {{"beta", "B", "6.0", "the coupling of a generated field"},
          {"seed", "N", "1", "of a generated field and of a random source"},
          {"sweeps", "N", std::to_string(HeatbathOptions().sweeps),
           "heatbath sweeps, each with three overrelaxations"}};
}

std::uint64_t seed_of(Arguments& args) {
  return args.integer("seed", 0, std::numeric_limits<Index>::max());
}

HeatbathOptions heatbath_of(Arguments& args) {
  HeatbathOptions options;
  options.beta = args.number("beta");
  options.seed = seed_of(args);
  options.sweeps = args.count("sweeps", 0);
  return options;
}

Geometry geometry_of(Context& context) {
  const Coordinates extents = context.args.extents("lattice");
  return {context.comm, extents, context.args.optional_extents("rank-grid")};
}

GaugeFile read_field(Context& context, const std::string& option) {
  Arguments& args = context.args;
  const std::string path = args.text(option);
  GaugeFile file = read_gauge(context.comm, path,
                              {args.optional_extents("lattice"), args.optional_extents("rank-grid"),
                               args.flag("ignore-checks")});
  for (const std::string& warning : file.warnings) {
    context.warn(fmt::format("{}: {}", path, warning));
  }
  return file;
}

GaugeField generate_field(const Geometry& geometry, HeatbathOptions options) {
  Progress progress(geometry.comm(), "heatbath");
  options.observer = [&](int sweep, const GaugeField& /*field*/) {
    progress.update(1. * sweep / options.sweeps,
                    fmt::format("sweep {} of {}", sweep, options.sweeps));
  };
  return generate_quenched(geometry, options);
}

}  // namespace minioverlap::cli
