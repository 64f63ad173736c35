#include "cli/lattice_options.hpp"

#include <fmt/core.h>

#include "cli/progress.hpp"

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

}  // namespace

Option rank_grid_option() {
  return {"rank-grid", value::extents(), "ranks in each direction (default: the least halo)"};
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

}  // namespace minioverlap::cli
