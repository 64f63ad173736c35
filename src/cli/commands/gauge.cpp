#include "cli/commands/fields.hpp"
#include "cli/commands/operator_options.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/names.hpp"

namespace minioverlap::cli {
namespace {

const char* verdict_of(Check check) {
  if (check == Check::absent) return "none in the file";
  return check == Check::passed ? "verified" : "wrong";
}

Json describe_file(const GaugeFile& file) {
  const auto stated = [&keys = file.metadata.keys](const char* key) {
    return keys.count(key) > 0 ? Json(keys.at(key)) : Json();
  };
  return {{"format", file.format},
          {"dims", to_list(file.field.geometry().extents())},
          {"precision", file.precision},
          {"plaquette", file.plaquette},
          {"link_trace", file.link_trace},
          {"unitarity_deviation", file.survey.unitarity_deviation},
          {"checksum", verdict_of(file.checksum)},
          {"header_plaquette", verdict_of(file.header_plaquette)},
          {"time_sign_in_links", file.survey.holds_time_sign},
          {"ensemble", stated("ENSEMBLE_ID")},
          {"sequence_number", stated("SEQUENCE_NUMBER")}};
}

/// With the links' figures taken from `links`, which are the file's after any smearing.
Json describe_links(const GaugeFile& file, const GaugeField& links, const Smearing& smearing,
                    const std::string& all_smearing) {
  Json facts = describe_file(file);
  facts.update({{"smearing", all_smearing}, {"charge", gluonic_charge(links)}});
  if (!smearing.changes_links()) return facts;
  facts.update({{"plaquette", plaquette(links)},
                {"link_trace", link_trace(links)},
                {"unitarity_deviation", survey_links(links).unitarity_deviation},
                {"unsmeared_plaquette", file.plaquette}});
  return facts;
}

/// Smeared links keep their origin, but not the name or the figures of the field they came from.
GaugeMetadata smeared_metadata(const GaugeMetadata& original, const std::string& all_smearing) {
  GaugeMetadata metadata;
  for (const auto& [key, text] : original.keys) {
    const auto has = [name = lower_case(key)](const char* part) {
      return name.find(part) != std::string::npos;
    };
    if (!has("ildg_lfn") && !has("plaq") && !has("linktr")) metadata.keys[key] = text;
  }
  metadata.keys["SMEARING"] = all_smearing;
  return metadata;
}

Options reading_options() {
  return Options{{"gauge", value::input_file(),
                  "NERSC, ILDG, SciDAC, MILC, openQCD or DD-alphaAMG, gzipped or not"},
                 ignore_checks_option(),
                 {"lattice", value::extents(), "the size of a file that states none"},
                 rank_grid_option()} +
         smearing_options();
}

Report run_gauge_info(Context& context) {
  const Smearing smearing = smearing_of(context.args);
  const GaugeFile file = read_field(context);
  const std::string all_smearing = smearing_after(context, file, smearing);
  warn_of_unused(context);
  return {describe_links(file, smear(file.field, smearing), smearing, all_smearing)};
}

Report run_gauge_convert(Context& context) {
  const GaugeOutput output(context);
  const Smearing smearing = smearing_of(context.args);
  const bool in_place = same_file(context.comm, output.path, context.args.text("gauge"));
  if (in_place && smearing.changes_links()) {
    throw InputError(output.path + " is also the input, whose unsmeared links would be lost");
  }
  const GaugeFile file = read_field(context);
  const bool holds_keys = output.format == "nersc" || output.format == "ildg";
  const std::string all_smearing = smearing_after(context, file, smearing);
  if (!holds_keys && all_smearing != to_string(Smearing())) {
    context.warn(output.path + ": " + output.format +
                 " has no room to say that the links are smeared");
  }
  if (in_place && !holds_keys && file.format != output.format && !file.metadata.keys.empty()) {
    context.warn(output.path + ": " + output.format + " has no room for the metadata that it had");
  }
  const Geometry& geometry = file.field.geometry();
  check_gauge_format(output.format, geometry.extents());
  const bool smears = smearing.changes_links();
  if (smears)
    require_memory(context.comm, GaugeField::footprint_with_file(geometry),
                   "writing the smeared links");
  output.warn_of_rounding(context, smears ? 64 : file.precision);
  warn_of_unused(context);
  const GaugeField links = smear(file.field, smearing);
  write_gauge(output.path, links, output.format,
              smears ? smeared_metadata(file.metadata, all_smearing) : file.metadata);
  Report report{describe_links(file, links, smearing, all_smearing)};
  report.results.update({{"output", output.path}, {"output_format", output.format}});
  return report;
}

}  // namespace

Command gauge_info_command() {
  return {"gauge info",
          "verify a gauge file and describe it",
          "gauge info field.nersc",
          reading_options(),
          run_gauge_info,
          "gauge"};
}

Command gauge_convert_command() {
  return {"gauge convert",
          "write a gauge file in another format, or smeared",
          "gauge convert field.nersc --output field.lime",
          reading_options() + gauge_output_options(value::output_file("FILE", "gauge")),
          run_gauge_convert,
          "gauge"};
}

}  // namespace minioverlap::cli
