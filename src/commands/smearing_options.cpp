#include "commands/smearing_options.hpp"

#include <algorithm>
#include <string>
#include <string_view>

#include "cli/arguments.hpp"
#include "cli/context.hpp"
#include "cli/options.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/text.hpp"
#include "minioverlap/io/gauge_file.hpp"
#include "minioverlap/smearing/smearing.hpp"

namespace minioverlap::cli {

Options smearing_options() {
  return {{"smear", value::choice("smearing", smearing_names(), "none"),
           "smear the links first: none, stout, hyp or hex"},
          {"smear-steps", value::count(1, 0), "how often"},
          {"smear-weights", value::text("a[,b,c]"),
           "default: 0.1 for stout, 0.75,0.6,0.3 for hyp, 0.95,0.76,0.38 for hex"}};
}

Smearing read_smearing(Arguments& args) {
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
  args.record("smear-weights", smearing.weights_in_use());
  return smearing;
}

std::string stored_smearing(const GaugeFile& file) {
  const auto found = file.metadata.keys.find("SMEARING");
  if (found == file.metadata.keys.end() || lower_case(found->second) == "none") return "";

  // Another code may have written the text, and it goes into the XML or JSON of a propagator.
  const auto needs_escape = [](char c) {
    return c < ' ' || c > '~' || std::string_view(R"("\<>&)").find(c) != std::string_view::npos;
  };
  std::string text = found->second;
  std::replace_if(text.begin(), text.end(), needs_escape, '?');
  return text;
}

std::string total_smearing(Context& context, const GaugeFile& file, const Smearing& smearing) {
  std::string stored = stored_smearing(file);
  if (stored.empty()) return to_string(smearing);
  if (!smearing.changes_links()) return stored;
  context.warn(context.args.text("gauge") + ": its links are smeared already, by " + stored +
               ", and --smear smears them again");
  return stored + ", then " + to_string(smearing);
}

}  // namespace minioverlap::cli
