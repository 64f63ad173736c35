#include "commands/heatbath_options.hpp"

#include <limits>
#include <string>

#include "cli/arguments.hpp"
#include "cli/context.hpp"
#include "cli/options.hpp"
#include "minioverlap/core/text.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/lattice/heatbath.hpp"

namespace minioverlap::cli {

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

HeatbathOptions read_heatbath_options(Arguments& args) {
  HeatbathOptions options;
  options.beta = args.number("beta");
  options.seed = args.get<Index>("seed");
  options.sweeps = args.count("sweeps");
  options.portable = args.text("generator") == "portable";
  return options;
}

Geometry read_geometry(Context& context) {
  return {context.comm, context.args.get<Coordinates>("lattice"),
          context.args.if_given<Coordinates>("rank-grid")};
}

}  // namespace minioverlap::cli
