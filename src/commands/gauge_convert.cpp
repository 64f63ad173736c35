#include "commands/gauge_convert.hpp"

#include <string>

#include "cli/command.hpp"
#include "cli/context.hpp"
#include "cli/report.hpp"
#include "cli/value_text.hpp"
#include "commands/answers.hpp"
#include "commands/gauge_input.hpp"
#include "commands/gauge_output.hpp"
#include "commands/smearing_options.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/files.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/io/gauge_file.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/smearing/smearing.hpp"

namespace minioverlap::cli {
namespace {

/// Smeared links keep their origin, but not the logical file name, the plaquette or the link trace
/// of the field that they came from.
GaugeMetadata smeared_metadata(const GaugeMetadata& original, const std::string& all_smearing) {
  GaugeMetadata metadata;
  for (const auto& [key, text] : original.keys) {
    if (!key_mentions(lower_case(key), {"ildg_lfn", "plaq", "linktr"})) metadata.keys[key] = text;
  }
  metadata.keys["SMEARING"] = all_smearing;
  return metadata;
}

/// Only two of the formats have a header with free keys.
void warn_of_lost_metadata(Context& context, const GaugeFile& file, const GaugeOutput& output,
                           const std::string& all_smearing, bool in_place) {
  if (output.format == "nersc" || output.format == "ildg") return;
  if (all_smearing != to_string(Smearing())) {
    context.warn(output.path + ": " + output.format +
                 " has no room to say that the links are smeared");
  }
  if (in_place && file.format != output.format && !file.metadata.keys.empty()) {
    context.warn(output.path + ": " + output.format + " has no room for the metadata that it had");
  }
}

Report run_gauge_convert(Context& context) {
  const GaugeOutput output(context);
  const Smearing smearing = read_smearing(context.args);
  const bool smears = smearing.changes_links();
  const bool in_place = same_file(context.comm, output.path, context.args.text("gauge"));
  if (in_place && smears) {
    throw InputError(output.path + " is also the input, whose unsmeared links would be lost");
  }

  const GaugeFile file = read_gauge_option(context);
  const Geometry& geometry = file.field.geometry();
  const std::string all_smearing = total_smearing(context, file, smearing);
  warn_of_lost_metadata(context, file, output, all_smearing, in_place);
  check_gauge_format(output.format, geometry.extents());
  if (smears) {
    require_memory(context.comm, GaugeField::footprint_with_file(geometry),
                   "writing the smeared links");
  }
  output.warn_of_rounding(context, smears ? 64 : file.precision);
  context.warn_of_unused_options();

  const GaugeField links = smear(file.field, smearing);
  write_gauge(output.path, links, output.format,
              smears ? smeared_metadata(file.metadata, all_smearing) : file.metadata);

  Report report;
  report.results = describe_gauge_file(file, links, smearing, all_smearing);
  report.results.update({{"output", output.path}, {"output_format", output.format}});
  return report;
}

}  // namespace

Command gauge_convert_command() {
  Command command;
  command.name = "gauge convert";
  command.summary = "write a gauge file in another format, or smeared";
  command.example = "gauge convert field.nersc --output field.lime";
  command.options =
      gauge_input_options() + gauge_output_options(value::output_file("FILE", "gauge"));
  command.positional = "gauge";
  command.run = run_gauge_convert;
  command.answer = gauge_convert_answer;
  return command;
}

}  // namespace minioverlap::cli
