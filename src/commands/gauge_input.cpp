#include "commands/gauge_input.hpp"

#include <fmt/format.h>

#include <string>

#include "cli/arguments.hpp"
#include "cli/context.hpp"
#include "cli/json.hpp"
#include "cli/lattice_options.hpp"
#include "cli/options.hpp"
#include "commands/smearing_options.hpp"
#include "minioverlap/io/gauge_file.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/lattice/observables.hpp"
#include "minioverlap/smearing/smearing.hpp"

namespace minioverlap::cli {
namespace {

const char* check_in_words(Check check) {
  if (check == Check::absent) return "none in the file";
  return check == Check::passed ? "verified" : "wrong";
}

/// The value of a key in the file's header, or null.
Json header_value(const GaugeFile& file, const std::string& key) {
  const auto& keys = file.metadata.keys;
  return keys.count(key) > 0 ? Json(keys.at(key)) : Json();
}

}  // namespace

Option ignore_checks_option() {
  return {"ignore-checks", value::flag(), "read a gauge file that fails its checksum or plaquette"};
}

Options gauge_input_options() {
  const Options file{{"gauge", value::input_file(),
                      "NERSC, ILDG, SciDAC, MILC, openQCD or DD-alphaAMG, gzipped or not"},
                     ignore_checks_option(),
                     {"lattice", value::extents(), "the size of a file that states none"},
                     rank_grid_option()};
  return file + smearing_options();
}

GaugeFile read_gauge_option(Context& context, const std::string& option) {
  Arguments& args = context.args;
  const std::string path = args.text(option);
  GaugeReadOptions options;
  options.extents = args.if_given<Coordinates>("lattice");
  options.grid = args.if_given<Coordinates>("rank-grid");
  options.ignore_checks = args.flag("ignore-checks");

  GaugeFile file = read_gauge(context.comm, path, options);
  for (const std::string& warning : file.warnings) {
    context.warn(fmt::format("{}: {}", path, warning));
  }
  return file;
}

Json describe_gauge_file(const GaugeFile& file, const GaugeField& links, const Smearing& smearing,
                         const std::string& all_smearing) {
  // Reading has measured the file's own links already.
  const bool smeared = smearing.changes_links();
  Json facts{{"format", file.format},
             {"dims", to_list(file.field.geometry().extents())},
             {"precision", file.precision},
             {"plaquette", smeared ? plaquette(links) : file.plaquette},
             {"link_trace", smeared ? link_trace(links) : file.link_trace},
             {"unitarity_deviation",
              smeared ? inspect_links(links).unitarity_deviation : file.survey.unitarity_deviation},
             {"checksum", check_in_words(file.checksum)},
             {"header_plaquette", check_in_words(file.header_plaquette)},
             {"time_sign_in_links", file.survey.holds_time_sign},
             {"ensemble", header_value(file, "ENSEMBLE_ID")},
             {"sequence_number", header_value(file, "SEQUENCE_NUMBER")},
             {"smearing", all_smearing},
             {"charge", gluonic_charge(links)}};
  if (smeared) facts["unsmeared_plaquette"] = file.plaquette;
  return facts;
}

}  // namespace minioverlap::cli
