#include "cli/lattice_options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <string>
#include <vector>

#include "cli/arguments.hpp"
#include "cli/report.hpp"
#include "core/target.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/linalg/batch.hpp"

namespace minioverlap::cli {
namespace {

double kappa_from_rho(double rho) { return 1 / (8 - 2 * rho); }

void check_modest(double number) {
  if (!(std::abs(number) < 1e6)) throw InputError("its modulus must be below 1e6");
}

void check_rho(double rho) {
  check_modest(rho);
  check_kappa(kappa_from_rho(rho));
}

/// In the order of Prefetch.
std::vector<std::string> prefetch_names() { return {"measure", "all", "streams"}; }

std::string parse_directions(const std::string& typed) {
  std::string letters = lower_case(typed);
  if (letters == "none") return letters;
  std::string named;
  for (const char direction : std::string("xyzt")) {
    if (letters.find(direction) != std::string::npos) named += direction;
  }
  if (!named.empty() && named.size() == letters.size()) return named;
  throw InputError("'" + printable(typed) + "' is not none, or letters of xyzt, each at most once");
}

}  // namespace

Option rank_grid_option() {
  return {"rank-grid", value::extents(),
          "ranks in each direction (default: little halo, full lanes)"};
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

Options mass_and_clover_options() {
  return {{"kappa", value::number("K", "0.208", check_kappa), "the hopping parameter"},
          {"rho", value::number("R", "", check_rho),
           "instead of --kappa: the kernel mass 4 - 1 / (2 kappa)"},
          {"csw", value::number("C", "0", check_modest), "the clover coefficient"}};
}

double kappa_of(Arguments& args) {
  if (args.given("rho") && args.given("kappa")) {
    throw InputError(args.origin("rho") + " cannot go with " + args.origin("kappa") +
                     ": both set the kernel mass");
  }
  const double kappa =
      args.given("rho") ? kappa_from_rho(args.number("rho")) : args.number("kappa");
  // Among the inputs it is a string, which scripts rely on.
  if (!args.given("rho")) args.note("kappa", fmt::format("{}", kappa));
  return kappa;
}

WilsonOptions wilson_of(Arguments& args) {
  WilsonOptions options;
  options.kappa = kappa_of(args);
  options.csw = args.number("csw");
  return options;
}

Json describe_wilson(const WilsonOptions& wilson, const std::string& smearing, bool smeared) {
  const std::string name = wilson.csw == 0 ? "wilson" : fmt::format("clover({})", wilson.csw);
  return {{"kernel", smeared ? name + " on " + smearing : name},
          {"kappa", wilson.kappa},
          {"rho", wilson.kappa == 0 ? Json() : Json(4 - 1 / (2 * wilson.kappa))},
          {"csw", wilson.csw},
          {"smearing", smearing}};
}

Options stencil_options() {
  return {{"stencil", value::choice("stencil", {"tuned", "reference"}, "tuned"),
           "tuned, or reference: the plain kernels that specify it"},
          {"self-halo", new Value("xyzt", "none", parse_directions),
           "send these directions through packing and MPI, even where one rank spans them"},
          {"lanes", value::count(0, 0, 64), "the most SIMD lanes to use; 0 for all"},
          {"slice-kb", value::count(0, 0),
           "a CPU sweeps in columns whose time slices have this size; 0 measures the best"},
          {"prefetch", value::choice("prefetch", prefetch_names(), "measure"),
           "on a CPU: all, streams (only what is new to the sweep), or measure which is faster"},
          {"block", value::count(0, 0, 256),
           "the threads in a block of a GPU: 64, 128 or 256; 0 measures the best"},
          {"batch", value::count(0, 0, max_batch),
           "how many sources are multiplied together; 0 measures the best"}};
}

void read_stencil_options(Arguments& args, WilsonOptions& options) {
  if (args.text("stencil") == "reference") options.stencil = StencilKind::reference;
  if (args.text("self-halo") != "none") options.self_halo = args.text("self-halo");
  options.tuning.batch = args.count("batch");
  if (options.stencil == StencilKind::reference) return;
  options.max_lanes = args.count("lanes");
  options.tuning.slice_kb = args.count("slice-kb");
  if (detail::on_device) {
    options.tuning.block = args.count("block");
  } else {
    options.tuning.prefetch =
        static_cast<Prefetch>(index_of_name("prefetch", args.text("prefetch"), prefetch_names()));
  }
}

Json describe_stencil(const WilsonOperator& q) {
  const WilsonOptions& options = q.options();
  const StencilTuning& tuning = q.tuning();
  return {{"stencil", options.stencil == StencilKind::reference ? "reference" : "tuned"},
          {"self_halo", options.self_halo.empty() ? "none" : options.self_halo},
          {"lanes", q.lanes()},
          {"tuning",
           {{"slice_kb", tuning.slice_kb},
            {"batch", std::max(tuning.batch, 1)},
            {"prefetch", tuning.prefetch == Prefetch::measure
                             ? "none"
                             : prefetch_names().at(static_cast<int>(tuning.prefetch))},
            {"block", tuning.block},
            {"seconds", q.tuning_seconds()}}}};
}

}  // namespace minioverlap::cli
