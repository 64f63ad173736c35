#include "cli/commands/fields.hpp"

#include <fmt/core.h>

#include "minioverlap/io/text.hpp"

namespace minioverlap::cli {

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
           "heatbath sweeps, each with three overrelaxations"},
          {"generator", value::choice("generator", {"classic", "portable"}, "classic"),
           "classic, or portable: faster, and its fields are the same on every machine"}};
}

HeatbathOptions heatbath_of(Arguments& args) {
  HeatbathOptions options;
  options.beta = args.number("beta");
  options.seed = args.get<Index>("seed");
  options.sweeps = args.count("sweeps");
  options.portable = args.text("generator") == "portable";
  return options;
}

Geometry geometry_of(Context& context) {
  return {context.comm, context.args.get<Coordinates>("lattice"),
          context.args.if_given<Coordinates>("rank-grid")};
}

GaugeFile read_field(Context& context, const std::string& option) {
  Arguments& args = context.args;
  const std::string path = args.text(option);
  GaugeFile file =
      read_gauge(context.comm, path,
                 {args.if_given<Coordinates>("lattice"), args.if_given<Coordinates>("rank-grid"),
                  args.flag("ignore-checks")});
  for (const std::string& warning : file.warnings) {
    context.warn(fmt::format("{}: {}", path, warning));
  }
  return file;
}

Options gauge_output_options(const Path* output) {
  return {{"output", output, "where to write the field"},
          {"format", value::choice("format", writable_gauge_formats()),
           "nersc, ildg, milc or openqcd (default: by the output's extension, or else nersc)"}};
}

GaugeOutput::GaugeOutput(Context& context) : path(context.args.text("output")) {
  const std::optional<std::string> implied = gauge_format_by_extension(path);
  format = context.args.if_given<std::string>("format").value_or(implied.value_or("nersc"));
  context.args.note("format", format);
  if (implied && *implied != format) {
    context.warn(path + ": its name suggests " + *implied + ", but --format makes it " + format);
  }
}

void GaugeOutput::warn_of_rounding(Context& context, int precision) const {
  if (format == "milc" && precision > 32) {
    context.warn(path + ": the MILC format holds 32 bits, so the links are rounded");
  }
}

}  // namespace minioverlap::cli
