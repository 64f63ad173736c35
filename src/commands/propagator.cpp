#include "commands/propagator.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "cli/arguments.hpp"
#include "cli/command.hpp"
#include "cli/context.hpp"
#include "cli/json.hpp"
#include "cli/options.hpp"
#include "cli/progress.hpp"
#include "cli/report.hpp"
#include "cli/tables.hpp"
#include "commands/answers.hpp"
#include "commands/modes.hpp"
#include "commands/overlap_problem.hpp"
#include "commands/problem.hpp"
#include "commands/solves.hpp"
#include "commands/source.hpp"
#include "minioverlap/core/files.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/text.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/io/npy.hpp"
#include "minioverlap/io/stored_modes.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/overlap/checkpoint.hpp"
#include "minioverlap/overlap/checkpoint_lock.hpp"
#include "minioverlap/overlap/overlap_operator.hpp"
#include "minioverlap/overlap/propagator.hpp"
#include "minioverlap/overlap/propagator_file.hpp"
#include "minioverlap/overlap/solve.hpp"

namespace minioverlap::cli {
namespace {

constexpr int spins_and_colours = 12;

/// They are in the order of the enum PropagatorSource::Shape.
std::vector<std::string> shape_names() { return {"point", "wall", "z2"}; }

/// The text is a point, or "wall" or "z2" with a time slice after a colon.
PropagatorSource parse_propagator_source(const std::string& text, const ArrayPart& part) {
  using Shape = PropagatorSource::Shape;
  const std::size_t colon = text.find(':');
  PropagatorSource source;
  source.shape = static_cast<Shape>(index_of_name("source", text.substr(0, colon), shape_names()));
  if (source.shape == Shape::point) {
    const std::vector<Index> point = parse_point(text, part);
    for (int mu = 0; mu < 4; ++mu) source.site[mu] = static_cast<int>(point[3 - mu]);
  } else if (colon != std::string::npos) {
    const Index time_extent = part.shape[0];
    source.site[time_direction] =
        static_cast<int>(parse_integer(text.substr(colon + 1), 0, time_extent - 1));
  }
  return source;
}

PropagatorSource read_propagator_source(Context& context, const ArrayPart& part) {
  const std::string text = context.args.text("source");
  const std::string origin = context.args.origin("source");
  PropagatorSource source = about(origin, [&] { return parse_propagator_source(text, part); });
  if (std::count(text.begin(), text.end(), ',') > 3) {
    context.warn(origin + ": its spin and colour had no effect, since all twelve are solved for");
  }
  source.seed = source.shape == PropagatorSource::Shape::z2 ? context.args.get<Index>("seed") : 0;
  return source;
}

/// What must agree, beside the operator, for a checkpoint to belong to this run.
OperatorIdentity checkpoint_keys(const Solves& solves, const PropagatorSource& source) {
  const std::string shape = shape_names()[static_cast<int>(source.shape)];
  return {{"MASS", fmt::format("{}", fmt::join(solves.masses, ","))},
          {"TOLERANCE", fmt::format("{}", solves.options.tolerance)},
          {"SOURCE", fmt::format("{}:{}", shape, fmt::join(source.site.values, ","))},
          {"SEED", std::to_string(source.seed)}};
}

/// What a saved propagator says about itself.
PropagatorDescription describe_propagator(const Problem& kernel, const Solves& solves,
                                          const PropagatorSource& source) {
  PropagatorDescription description;
  description.masses = solves.masses;
  description.kernel = kernel.identity();
  description.kernel["SMEARING"] = kernel.all_smearing();
  description.source = source.shape;
  description.site = source.site;
  description.seed = source.seed;
  description.basis = kernel.basis();
  return description;
}

/// Checks the files that the options name by a pattern or a folder. It returns all of the run's
/// outputs except those of the checkpoint.
std::vector<std::string> claim_propagator_files(Context& context,
                                                const std::vector<double>& masses) {
  Arguments& args = context.args;
  std::vector<std::string> outputs;
  if (args.given("save-propagator")) {
    outputs = propagator_files(args.text("save-propagator"), masses);
    args.claim_outputs(context.comm, "save-propagator", outputs);
  }
  if (args.given("checkpoint")) {
    const bool holds_modes = !args.given("load-modes");
    args.claim_outputs(
        context.comm, "checkpoint",
        Checkpoint::files(args.text("checkpoint"), static_cast<int>(masses.size()), holds_modes));
  }
  for (const char* option : {"output", "save-modes"}) {
    if (args.given(option)) outputs.push_back(args.text(option));
  }
  return outputs;
}

/// A row for each time slice. It is empty unless the correlator is certified.
Json pion_table(const PionCorrelator& pion) {
  Json table = Json::array();
  if (!pion.certified()) return table;
  for (std::size_t t = 0; t < pion.values.size(); ++t) {
    table.push_back({{"t", t}, {"correlator", pion.values[t]}, {"subtracted", pion.subtracted[t]}});
  }
  return table;
}

/// One table for all masses, with a column for the mass if there are several.
Json joint_pion_table(const std::vector<PionCorrelator>& pions, const std::vector<double>& masses) {
  Json table = Json::array();
  for (std::size_t mass = 0; mass < masses.size(); ++mass) {
    for (Json& row : pion_table(pions[mass])) {
      if (masses.size() > 1) row["mass"] = masses[mass];
      table.push_back(row);
    }
  }
  return table;
}

/// Scripts read t, correlator and mass by their position, so the column `subtracted` comes last.
std::string pion_csv(Json table) {
  for (Json& row : table) {
    const Json subtracted = row["subtracted"];
    row.erase("subtracted");
    row["subtracted"] = subtracted;
  }
  return as_csv(table);
}

/// A person gets one table. In JSON, `pion` is that of the first mass, and with several masses each
/// has its own in its row of `masses`.
void report_pions(Json& facts, const Context& context, const std::vector<PionCorrelator>& pions,
                  const std::vector<double>& masses) {
  if (!context.as_json) {
    facts["pion"] = joint_pion_table(pions, masses);
    return;
  }
  facts["pion"] = pion_table(pions[0]);
  if (pions.size() == 1) return;
  for (std::size_t mass = 0; mass < pions.size(); ++mass) {
    facts["masses"][mass]["pion"] = pion_table(pions[mass]);
  }
}

Report run_propagator(Context& context) {
  // Read and check all input, before anything slow happens.
  Arguments& args = context.args;
  Solves solves = read_solves(args);
  solves.sources = spins_and_colours;
  const auto correlator_path = args.if_given<std::string>("output");
  const auto propagator_path = args.if_given<std::string>("save-propagator");
  if (propagator_path) {
    about(args.origin("save-propagator"), [&] { check_propagator_name(*propagator_path); });
  }
  const auto checkpoint_folder = args.if_given<std::string>("checkpoint");
  OverlapProblem overlap(context, &solves);
  Problem& kernel = overlap.kernel();
  const PropagatorSource source = read_propagator_source(context, kernel.part());
  if (propagator_path) {
    kernel.check_memory(0, spins_and_colours * static_cast<int>(solves.masses.size()));
  }
  std::optional<CheckpointLock> lock;
  if (checkpoint_folder) lock.emplace(context.comm, *checkpoint_folder);
  if (lock && !lock->held()) {
    context.warn(*checkpoint_folder +
                 ": its file system has no locks, so make sure that no other job uses it");
  }
  const std::vector<std::string> outputs = claim_propagator_files(context, solves.masses);

  // Set up the operator, and the files that are written as the solves go on.
  kernel.build();
  std::optional<Checkpoint> checkpoint;
  if (checkpoint_folder) {
    checkpoint.emplace(*checkpoint_folder, kernel.wilson(), kernel.identity(),
                       checkpoint_keys(solves, source));
    checkpoint->remove_leftovers_of(outputs);
    solves.options.store = &*checkpoint;
  }
  std::optional<PropagatorWriter> writer;
  if (propagator_path) {
    writer.emplace(*propagator_path, kernel.wilson().geometry(),
                   describe_propagator(kernel, solves, source));
  }
  OverlapOperator& d =
      overlap.build_operator(solves.masses[0], checkpoint ? &*checkpoint : nullptr);

  // Solve.
  Progress progress(context, "propagator");
  show_solver_progress(solves, progress);
  const auto save_solution = [&](int mass, int spin_and_colour, const Vector& x) {
    if (writer) writer->add(mass, spin_and_colour, d.wilson().components(x));
  };
  const std::vector<PionCorrelator> pions =
      pion_correlators(d, solves.masses, source, solves.options, save_solution);

  // Report, and write the files if every solve is certified.
  SolveResults results(pions.size());
  for (std::size_t mass = 0; mass < pions.size(); ++mass) results[mass] = pions[mass].solves;
  Report report;
  report.results = kernel.description();
  const SolveResult summary = report_solves(report, solves, results, ResidualBounds::worst_only);
  Json& facts = report.results;
  facts["source_site"] = to_list(source.site);
  facts["time_origin"] =
      fmt::format("t counts from the source, on time slice {}", source.site[time_direction]);
  report_pions(facts, context, pions, solves.masses);
  if (checkpoint) facts["resumed_solves"] = checkpoint->loaded();
  facts.update(overlap.describe_costs(summary.preconditioner_matvecs));
  if (!summary.certified) return report;

  if (writer) writer->commit();
  if (correlator_path) {
    write_text(context.comm, *correlator_path, pion_csv(joint_pion_table(pions, solves.masses)));
  }
  return report;
}

}  // namespace

Command propagator_command() {
  const Options own{
      {"source", value::text("SOURCE", "point"),
       "point, point:x,y,z,t, wall:t, or z2:t for noise from --seed on that time slice"},
      {"output", value::output_file("FILE.csv"),
       "where to write the correlator; its t counts from the source"},
      {"save-propagator", new Path(Path::Use::pattern, "FILE"),
       "write D^-1 as FILE.npy, or as FILE.lime for Chroma; {mass} in the path gives each mass its "
       "own file"},
      {"checkpoint", new Path(Path::Use::folder, "DIR"),
       "keep the modes and the solves' state there, and go on from what it holds"}};
  Command command;
  command.name = "propagator";
  command.summary = "solve for all twelve spins and colours, and form the pion correlator";
  command.example = "propagator --lattice 4x4x4x8 --mass 0.1,0.2 --output pion.csv";
  command.options = overlap_options(ModeCount::chosen_later) + own + solver_options();
  command.run = run_propagator;
  command.answer = propagator_answer;
  return command;
}

}  // namespace minioverlap::cli
