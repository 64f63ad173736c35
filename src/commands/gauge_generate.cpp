#include "commands/gauge_generate.hpp"

#include <fmt/format.h>

#include <optional>

#include "cli/command.hpp"
#include "cli/context.hpp"
#include "cli/json.hpp"
#include "cli/lattice_options.hpp"
#include "cli/options.hpp"
#include "cli/progress.hpp"
#include "cli/report.hpp"
#include "commands/answers.hpp"
#include "commands/chain_files.hpp"
#include "commands/gauge_input.hpp"
#include "commands/gauge_output.hpp"
#include "commands/heatbath_options.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/runtime.hpp"
#include "minioverlap/io/gauge_file.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/lattice/heatbath.hpp"
#include "minioverlap/lattice/observables.hpp"

namespace minioverlap::cli {
namespace {

void check_memory_for_new_field(const Geometry& geometry, const ChainWriter& writer) {
  const Footprint needed = writer.has_output() ? GaugeField::footprint_with_file(geometry)
                                               : Footprint{GaugeField::bytes(geometry)};
  require_memory(geometry.comm(), needed, "the lattice " + to_string(geometry.extents()));
}

Report run_gauge_generate(Context& context) {
  std::optional<GaugeFile> start;
  if (context.args.given("start")) start = read_gauge_option(context, "start");
  HeatbathOptions options =
      start ? read_continued_chain(context, *start) : read_heatbath_options(context.args);
  const Geometry geometry = start ? start->field.geometry() : read_geometry(context);
  ChainWriter writer(context, geometry, options);
  // Reading a field to start from has taken as much memory as writing it will.
  if (!start) check_memory_for_new_field(geometry, writer);
  if (!writer.has_output()) context.warn("without --output the field is not kept");
  context.warn_of_unused_options();

  Progress progress(context, "heatbath");
  options.observer = [&](int sweeps_done, const GaugeField& field) {
    show_sweep(progress, sweeps_done, options.sweeps);
    // The last field is written below, after the clock has stopped.
    if (sweeps_done < options.sweeps) writer.write_if_kept(sweeps_done, field);
  };
  const double start_time = wall_seconds();
  const GaugeField field = start ? start->field : generate_quenched(geometry, options);
  if (start) continue_quenched(field, options);

  Report report;
  report.results = {{"dims", to_list(geometry.extents())},
                    {"plaquette", plaquette(field)},
                    {"link_trace", link_trace(field)},
                    {"fingerprint", fmt::format("{:016x}", fingerprint(field))},
                    {"total_sweeps", options.first_sweep + options.sweeps},
                    {"seconds", wall_seconds() - start_time}};
  writer.write_if_kept(options.sweeps, field);
  if (!writer.ensemble().empty()) report.results["ensemble"] = writer.ensemble();
  return report;
}

}  // namespace

Command gauge_generate_command() {
  const Options size{{"lattice", value::extents(), "the size; also 16 or 16^3x32"},
                     rank_grid_option()};
  const Options chain{
      {"start", value::input_file(),
       "go on from this field, by default with the settings in its header"},
      {"first-sweep", value::count(std::nullopt, 0),
       "with --start: the sweeps that the field has had"},
      ignore_checks_option(),
      {"every", value::count(std::nullopt, 1),
       "write a field every so many sweeps, numbered before the extension or at {sweep}"}};
  Command command;
  command.name = "gauge generate";
  command.summary = "make a quenched SU(3) field or ensemble by heatbath";
  command.example = "gauge generate --lattice 8 --beta 6.0 --output field.nersc";
  command.options = size + heatbath_options() + chain +
                    gauge_output_options(new Path(Path::Use::pattern, "FILE"));
  command.run = run_gauge_generate;
  command.answer = gauge_generate_answer;
  return command;
}

}  // namespace minioverlap::cli
