#include "cli/kernel.hpp"

#include <fmt/core.h>

#include "minioverlap/core/names.hpp"
#include "minioverlap/io/text.hpp"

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

Options smearing_options() {
  return {{"smear", value::choice("smearing", smearing_names(), "none"),
           "smear the links first: none, stout, hyp or hex"},
          {"smear-steps", value::count(1, 0), "how often"},
          {"smear-weights", value::text("a[,b,c]"),
           "default: 0.1 for stout, 0.75,0.6,0.3 for hyp, 0.95,0.76,0.38 for hex"}};
}

Options kernel_options() {
  const std::vector<std::string> bases{to_string(GammaBasis::paper),
                                       to_string(GammaBasis::degrand_rossi)};
  return Options{{"kappa", value::number("K", "0.208", check_kappa), "the hopping parameter"},
                 {"rho", value::number("R", "", check_rho),
                  "instead of --kappa: the kernel mass 4 - 1 / (2 kappa)"},
                 {"csw", value::number("C", "0", check_modest), "the clover coefficient"}} +
         smearing_options() +
         Options{{"gamma-basis", value::choice("gamma basis", bases, bases[0]),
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

GammaBasis gamma_basis_of(Arguments& args) {
  return args.text("gamma-basis") == to_string(GammaBasis::paper) ? GammaBasis::paper
                                                                  : GammaBasis::degrand_rossi;
}

Json describe_kernel(const WilsonOptions& wilson, const Smearing& smearing) {
  std::string name = wilson.csw == 0 ? "wilson" : fmt::format("clover({})", wilson.csw);
  if (smearing.changes_links()) name += " on " + to_string(smearing);
  return {{"kernel", name},
          {"kappa", wilson.kappa},
          {"rho", wilson.kappa == 0 ? Json() : Json(4 - 1 / (2 * wilson.kappa))},
          {"csw", wilson.csw},
          {"smearing", to_string(smearing)}};
}

}  // namespace minioverlap::cli
