#include "cli/wilson_parameters.hpp"

#include <fmt/format.h>

#include <string>

#include "cli/arguments.hpp"
#include "cli/json.hpp"
#include "cli/options.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/kernels/wilson.hpp"

namespace minioverlap::cli {
namespace {

double kappa_from_rho(double rho) { return 1 / (8 - 2 * rho); }

void check_modulus_is_modest(double number) {
  if (!(std::abs(number) < 1e6)) throw InputError("its modulus must be below 1e6");
}

void check_rho(double rho) {
  check_modulus_is_modest(rho);
  check_kappa(kappa_from_rho(rho));
}

}  // namespace

Options mass_and_clover_options() {
  return {{"kappa", value::number("K", "0.208", check_kappa), "the hopping parameter"},
          {"rho", value::number("R", "", check_rho),
           "instead of --kappa: the kernel mass 4 - 1 / (2 kappa)"},
          {"csw", value::number("C", "0", check_modulus_is_modest), "the clover coefficient"}};
}

double read_kappa(Arguments& args) {
  if (args.given("rho") && args.given("kappa")) {
    throw InputError(args.origin("rho") + " cannot go with " + args.origin("kappa") +
                     ": both set the kernel mass");
  }
  if (args.given("rho")) return kappa_from_rho(args.number("rho"));
  const double kappa = args.number("kappa");
  // Among the report's inputs it is a string, which scripts rely on.
  args.record("kappa", fmt::format("{}", kappa));
  return kappa;
}

WilsonOptions read_wilson_parameters(Arguments& args) {
  WilsonOptions options;
  options.kappa = read_kappa(args);
  options.csw = args.number("csw");
  return options;
}

Json describe_wilson(const WilsonOptions& wilson, const std::string& smearing, bool smeared) {
  const std::string name = wilson.csw == 0 ? "wilson" : fmt::format("clover({})", wilson.csw);
  return {{"kernel", smeared ? name + " on " + smearing : name},
          {"kappa", wilson.kappa},
          {"rho", wilson.kappa == 0 ? Json() : Json(rho_from_kappa(wilson.kappa))},
          {"csw", wilson.csw},
          {"smearing", smearing}};
}

}  // namespace minioverlap::cli
