#include "cli/fields.hpp"

#include <fmt/core.h>

#include "cli/progress.hpp"
#include "minioverlap/io/text.hpp"

namespace minioverlap::cli {

Option rank_grid_option() {
  return {"rank-grid", value::extents(), "ranks in each direction (default: the least halo)"};
}

Option ignore_checks_option() {
  return {"ignore-checks", value::flag(), "read a gauge file that fails its checksum or plaquette"};
}

Options heatbath_options() {
  const auto parse_seed = [](const std::string& text) {
    return parse_integer(text, 0, std::numeric_limits<Index>::max());
  };
  return {{"beta", value::number("B", "6.0"), "the coupling of a generated field"},
          {"seed", new Parsed<Index>("N", "1", parse_seed),
           "of a generated field and of a random source"},
          {"sweeps", value::count(HeatbathOptions().sweeps, 0),
           "heatbath sweeps, each with three overrelaxations"}};
}

HeatbathOptions heatbath_of(Arguments& args) {
  HeatbathOptions options;
  options.beta = args.number("beta");
  options.seed = args.get<Index>("seed");
  options.sweeps = args.count("sweeps");
  return options;
}

Geometry geometry_of(Context& context) {
  return {context.comm, context.args.get<Coordinates>("lattice"),
          context.args.if_given<Coordinates>("rank-grid")};
}

GaugeFile read_field(Context& context) {
  Arguments& args = context.args;
  const std::string path = args.text("gauge");
  GaugeFile file =
      read_gauge(context.comm, path,
                 {args.if_given<Coordinates>("lattice"), args.if_given<Coordinates>("rank-grid"),
                  args.flag("ignore-checks")});
  for (const std::string& warning : file.warnings) {
    context.warn(fmt::format("{}: {}", path, warning));
  }
  return file;
}

std::function<GaugeField(const Geometry&, HeatbathOptions)> field_generator(
    const Context& context) {
  return [&context](const Geometry& geometry, HeatbathOptions options) {
    Progress progress(context, "heatbath");
    options.observer = [&](int sweep, const GaugeField& /*field*/) {
      progress(1. * sweep / options.sweeps, fmt::format("sweep {} of {}", sweep, options.sweeps));
    };
    return generate_quenched(geometry, options);
  };
}

}  // namespace minioverlap::cli
