#include "cli/fields.hpp"
#include "cli/kernel.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/runtime.hpp"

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
Json describe_links(const GaugeFile& file, const GaugeField& links, const Smearing& smearing) {
  Json facts = describe_file(file);
  facts.update({{"smearing", to_string(smearing)}, {"charge", gluonic_charge(links)}});
  if (!smearing.changes_links()) return facts;
  facts.update({{"plaquette", plaquette(links)},
                {"link_trace", link_trace(links)},
                {"unitarity_deviation", survey_links(links).unitarity_deviation},
                {"unsmeared_plaquette", file.plaquette}});
  return facts;
}

/// Smeared links keep their origin, but not the name or the figures of the field they came from.
GaugeMetadata smeared_metadata(const GaugeMetadata& original, const Smearing& smearing) {
  if (!smearing.changes_links()) return original;
  GaugeMetadata metadata;
  for (const auto& [key, text] : original.keys) {
    const auto has = [name = lower_case(key)](const char* part) {
      return name.find(part) != std::string::npos;
    };
    if (!has("ildg_lfn") && !has("plaq") && !has("linktr")) metadata.keys[key] = text;
  }
  std::string& history = metadata.keys["SMEARING"];
  history += (history.empty() ? "" : ", then ") + to_string(smearing);
  return metadata;
}

/// The file to write, and its format.
struct GaugeOutput {
  explicit GaugeOutput(Context& context) : path(context.args.text("output")) {
    const std::optional<std::string> implied = gauge_format_by_extension(path);
    format = context.args.if_given<std::string>("format").value_or(implied.value_or("nersc"));
    context.args.note("format", format);
    if (implied && *implied != format) {
      context.warn(path + ": its name suggests " + *implied + ", but --format makes it " + format);
    }
  }

  void write(Context& context, const GaugeField& field, int precision,
             const GaugeMetadata& metadata = {}) const {
    write_gauge(path, field, format, metadata);
    if (format == "milc" && precision > 32) {
      context.warn(path + ": the MILC format holds 32 bits, so the links are rounded");
    }
  }

  std::string path;
  std::string format;
};

Options reading_options() {
  return Options{{"gauge", value::input_file(),
                  "NERSC, ILDG, SciDAC, MILC, openQCD or DD-alphaAMG, gzipped or not"},
                 ignore_checks_option(),
                 {"lattice", value::extents(), "the size of a file that states none"},
                 rank_grid_option()} +
         smearing_options();
}

Options writing_options() {
  return {{"output", value::output_file("FILE", "gauge"), "where to write the field"},
          {"format", value::choice("format", writable_gauge_formats()),
           "nersc, ildg, milc or openqcd (default: by the output's extension, or else nersc)"}};
}

Report run_gauge_info(Context& context) {
  const Smearing smearing = smearing_of(context.args);
  const GaugeFile file = read_field(context);
  return {describe_links(file, smear(file.field, smearing), smearing)};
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
  if (in_place && !holds_keys && file.format != output.format && !file.metadata.keys.empty()) {
    context.warn(output.path + ": " + output.format + " has no room for the metadata that it had");
  }
  check_gauge_format(output.format, file.field.geometry().extents());
  const GaugeField links = smear(file.field, smearing);
  output.write(context, links, smearing.changes_links() ? 64 : file.precision,
               smeared_metadata(file.metadata, smearing));
  Report report{describe_links(file, links, smearing)};
  report.results.update({{"output", output.path}, {"output_format", output.format}});
  return report;
}

Report run_gauge_generate(Context& context) {
  const HeatbathOptions options = heatbath_of(context.args);
  const Geometry geometry = geometry_of(context);
  std::optional<GaugeOutput> output;
  if (context.args.given("output")) {
    output.emplace(context);
    check_gauge_format(output->format, geometry.extents());
  }
  require_memory(
      context.comm,
      output ? GaugeField::footprint_with_file(geometry) : Footprint{GaugeField::bytes(geometry)},
      "the lattice " + to_string(geometry.extents()));
  if (!output) context.warn("without --output the field is not kept");

  const double start = wall_seconds();
  const GaugeField field = field_generator(context)(geometry, options);
  Report report{{{"dims", to_list(geometry.extents())},
                 {"plaquette", plaquette(field)},
                 {"link_trace", link_trace(field)},
                 {"seconds", wall_seconds() - start}}};
  if (output) output->write(context, field, 64);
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

Command gauge_generate_command() {
  const Options size{{"lattice", value::extents(), "the size; also 16 or 16^3x32"},
                     rank_grid_option()};
  return {"gauge generate", "make a quenched SU(3) field by heatbath",
          "gauge generate --lattice 8 --beta 6.0 --output field.nersc",
          size + heatbath_options() + writing_options(), run_gauge_generate};
}

Command gauge_convert_command() {
  return {"gauge convert",
          "write a gauge file in another format, or smeared",
          "gauge convert field.nersc --output field.lime",
          reading_options() + writing_options(),
          run_gauge_convert,
          "gauge"};
}

}  // namespace minioverlap::cli
