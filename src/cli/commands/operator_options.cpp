#include "cli/commands/operator_options.hpp"

#include "minioverlap/core/names.hpp"
#include "minioverlap/io/text.hpp"

namespace minioverlap::cli {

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
  return mass_and_clover_options() + smearing_options() +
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

GammaBasis gamma_basis_of(Arguments& args) {
  return args.text("gamma-basis") == to_string(GammaBasis::paper) ? GammaBasis::paper
                                                                  : GammaBasis::degrand_rossi;
}

Json describe_kernel(const WilsonOptions& wilson, const Smearing& smearing) {
  return describe_wilson(wilson, to_string(smearing), smearing.changes_links());
}

}  // namespace minioverlap::cli
