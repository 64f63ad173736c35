#include "cli/fields.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/runtime.hpp"

namespace minioverlap::cli {
namespace {

const char* verdict_of(Check check) {
  if (check == Check::absent) return "none in the file";
  return check == Check::passed ? "verified" : "wrong";
}

Json describe_file(const GaugeFile& file) {
  return {{"format", file.format},
          {"dims", to_list(file.field.geometry().extents())},
          {"precision", file.precision},
          {"plaquette", file.plaquette},
          {"link_trace", file.link_trace},
          {"unitarity_deviation", file.survey.unitarity_deviation},
          {"checksum", verdict_of(file.checksum)},
          {"header_plaquette", verdict_of(file.header_plaquette)},
          {"time_sign_in_links", file.survey.holds_time_sign}};
}

/// The file to write, checked before any work.
struct GaugeOutput {
  explicit GaugeOutput(Context& context)
      : path(context.args.text("output")),
        format(context.args.choice("format", writable_gauge_formats())) {
    check_writable(context.comm, path);
  }

  void write(Context& context, const GaugeField& field, int precision) const {
    write_gauge(path, field, format);
    if (format == "milc" && precision > 32) {
      context.warn(path + ": the MILC format holds 32 bits, so the links are rounded");
    }
  }

  std::string path;
  std::string format;
};

Options reading_options() {
  return {{"gauge", "FILE", "", "NERSC, ILDG, SciDAC, MILC, openQCD or DD-alphaAMG"},
          ignore_checks_option(),
          {"lattice", "XxYxZxT", "", "the size of a file that states none"},
          rank_grid_option()};
}

Options writing_options() {
  return {{"output", "FILE", "", "where to write the field"},
          {"format", "NAME", "nersc", "nersc, ildg, milc or openqcd"}};
}

Report run_gauge_info(Context& context) { return {describe_file(read_field(context, "gauge"))}; }

Report run_gauge_convert(Context& context) {
  const GaugeOutput output(context);
  const GaugeFile file = read_field(context, "gauge");
  output.write(context, file.field, file.precision);
  Report report{describe_file(file)};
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
  // Writing takes two more copies of the links.
  require_memory(context.comm, (output ? 3 : 1) * GaugeField::bytes(geometry),
                 "the lattice " + to_string(geometry.extents()));
  if (!output) context.warn("without --output the field is not kept");

  const double start = wall_seconds();
  const GaugeField field = generate_field(geometry, options);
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
  const Options size{{"lattice", "XxYxZxT", "", "the size; also 16 or 16^3x32"},
                     rank_grid_option()};
  return {"gauge generate", "make a quenched SU(3) field by heatbath",
          "gauge generate --lattice 8 --beta 6.0 --output field.nersc",
          size + heatbath_options() + writing_options(), run_gauge_generate};
}

Command gauge_convert_command() {
  return {"gauge convert",
          "write a gauge file in another format",
          "gauge convert field.nersc --format ildg --output field.lime",
          reading_options() + writing_options(),
          run_gauge_convert,
          "gauge"};
}

}  // namespace minioverlap::cli
