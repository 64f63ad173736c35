// Gauge fields, their smearing and the gamma basis, as the options describe them.

#include <fmt/format.h>

#include <limits>
#include <string>
#include <string_view>
#include <vector>

#include "cli/arguments.hpp"
#include "cli/command.hpp"
#include "commands/commands.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/text.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/io/gauge_file.hpp"
#include "minioverlap/lattice/gamma_basis.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/lattice/heatbath.hpp"
#include "minioverlap/smearing/smearing.hpp"

namespace minioverlap::cli {

Option ignore_checks_option() {
  return {"ignore-checks", value::flag(), "read a gauge file that fails its checksum or plaquette"};
}

Options heatbath_options() {
  const auto parse_seed = [](const std::string& text) {
    return parse_integer(text, 0, std::numeric_limits<Index>::max());
  };
  return {{"beta", value::number("B", "6.0"), "the coupling of a generated field"},
          {"seed", new Value("N", "1", parse_seed), "of a generated field and of a random source"},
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

Options smearing_options() {
  return {{"smear", value::choice("smearing", smearing_names(), "none"),
           "smear the links first: none, stout, hyp or hex"},
          {"smear-steps", value::count(1, 0), "how often"},
          {"smear-weights", value::text("a[,b,c]"),
           "default: 0.1 for stout, 0.75,0.6,0.3 for hyp, 0.95,0.76,0.38 for hex"}};
}

Options gamma_basis_options() {
  const std::vector<std::string> bases{to_string(GammaBasis::paper),
                                       to_string(GammaBasis::degrand_rossi)};
  return Options{{"gamma-basis", value::choice("gamma basis", bases, bases[0]),
                  "of sources and of .npy output: paper or degrand-rossi"}};
}

Smearing smearing_of(Arguments& args) {
  Smearing smearing;
  smearing.kind =
      static_cast<SmearingKind>(index_of_name("smearing", args.text("smear"), smearing_names()));
  if (smearing.kind == SmearingKind::none) return smearing;
  smearing.steps = args.count("smear-steps");
  if (const auto text = args.if_given<std::string>("smear-weights")) {
    about(args.origin("smear-weights"), [&] {
      for (const std::string_view weight : split(*text, ",")) {
        smearing.weights.push_back(parse_number(weight));
      }
      smearing.check();
    });
  }
  args.note("smear-weights", smearing.weights_in_use());
  return smearing;
}

GammaBasis gamma_basis_of(Arguments& args) {
  return args.text("gamma-basis") == to_string(GammaBasis::paper) ? GammaBasis::paper
                                                                  : GammaBasis::degrand_rossi;
}

std::string stored_smearing(const GaugeFile& file) {
  const auto found = file.metadata.keys.find("SMEARING");
  if (found == file.metadata.keys.end() || lower_case(found->second) == "none") return "";
  // Another code may have written it, and it goes into the XML or JSON of a propagator.
  std::string text = found->second;
  for (char& c : text) {
    if (c < ' ' || c > '~' || std::string_view(R"("\<>&)").find(c) != std::string_view::npos)
      c = '?';
  }
  return text;
}

std::string smearing_after(Context& context, const GaugeFile& file, const Smearing& smearing) {
  std::string stored = stored_smearing(file);
  if (stored.empty()) return to_string(smearing);
  if (!smearing.changes_links()) return stored;
  context.warn(context.args.text("gauge") + ": its links are smeared already, by " + stored +
               ", and --smear smears them again");
  return stored + ", then " + to_string(smearing);
}

}  // namespace minioverlap::cli
