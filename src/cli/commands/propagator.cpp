#include "minioverlap/overlap/propagator.hpp"

#include <fmt/format.h>

#include "cli/commands/overlap_problem.hpp"
#include "cli/commands/source.hpp"
#include "cli/commands/table_files.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/io/propagator_file.hpp"
#include "minioverlap/io/text.hpp"

namespace minioverlap::cli {
namespace {

using Shape = PropagatorSource::Shape;
constexpr int propagator_columns = 12;

/// In the order of Shape.
std::vector<std::string> shape_names() { return {"point", "wall", "z2"}; }

PropagatorSource parse_source(const std::string& text, const ArrayPart& part) {
  const std::size_t colon = text.find(':');
  PropagatorSource source;
  source.shape = static_cast<Shape>(index_of_name("source", text.substr(0, colon), shape_names()));
  if (source.shape == Shape::point) {
    const std::vector<Index> point = parse_point(text, part);
    for (int mu = 0; mu < 4; ++mu) source.site[mu] = static_cast<int>(point[3 - mu]);
  } else if (colon != std::string::npos) {
    source.site[time_direction] =
        static_cast<int>(parse_integer(text.substr(colon + 1), 0, part.shape[0] - 1));
  }
  return source;
}

PropagatorSource propagator_source_of(Context& context, const Problem& problem) {
  const std::string text = context.args.text("source");
  const std::string origin = context.args.origin("source");
  PropagatorSource source = about(origin, [&] { return parse_source(text, problem.part()); });
  if (std::count(text.begin(), text.end(), ',') > 3) {
    context.warn(origin + ": its spin and colour had no effect, since all twelve are solved for");
  }
  source.seed = source.shape == Shape::z2 ? context.args.get<Index>("seed") : 0;
  return source;
}

/// A checkpoint whose files do not count as work.
class UntimedCheckpoint : public Checkpoint {
 public:
  UntimedCheckpoint(const std::string& folder, OverlapProblem& overlap, const Solves& solves,
                    const PropagatorSource& source)
      : Checkpoint(folder, overlap.problem().wilson(), overlap.problem().identity(),
                   {{"MASS", fmt::format("{}", fmt::join(solves.masses, ","))},
                    {"TOLERANCE", fmt::format("{}", solves.options.tolerance)},
                    {"SOURCE", fmt::format("{}:{}", shape_names()[static_cast<int>(source.shape)],
                                           fmt::join(source.site.values, ","))},
                    {"SEED", std::to_string(source.seed)}}),
        overlap_(overlap) {}

  void save(int mass, int source, const Vector& x, const State& state) override {
    overlap_.untimed([&] { Checkpoint::save(mass, source, x, state); });
  }
  std::optional<State> load(int mass, int source, const Vector& x) override {
    std::optional<State> state;
    overlap_.untimed([&] { state = Checkpoint::load(mass, source, x); });
    return state;
  }

 private:
  OverlapProblem& overlap_;
};

/// Empty unless it is certified.
Json rows_of(const PionCorrelator& pion) {
  Json rows = Json::array();
  for (std::size_t t = 0; t < pion.values.size() && pion.certified(); ++t) {
    rows.push_back({{"t", t}, {"correlator", pion.values[t]}, {"subtracted", pion.subtracted[t]}});
  }
  return rows;
}

/// One table, with a column for the mass if there are several.
Json table_of(const std::vector<PionCorrelator>& pions, const std::vector<double>& masses) {
  Json table = Json::array();
  for (std::size_t mass = 0; mass < masses.size(); ++mass) {
    for (Json& row : rows_of(pions[mass])) {
      if (masses.size() > 1) row["mass"] = masses[mass];
      table.push_back(row);
    }
  }
  return table;
}

/// Guards the files that the options name by a pattern or a folder. Returns all outputs but the
/// checkpoint's.
std::vector<std::string> claim_files(Context& context, const std::vector<double>& masses) {
  Arguments& args = context.args;
  std::vector<std::string> outputs;
  if (args.given("save-propagator")) {
    outputs = propagator_files(args.text("save-propagator"), masses);
    args.claim_outputs(context.comm, "save-propagator", outputs);
  }
  if (args.given("checkpoint")) {
    args.claim_outputs(context.comm, "checkpoint",
                       Checkpoint::files(args.text("checkpoint"), static_cast<int>(masses.size()),
                                         !args.given("load-modes")));
  }
  for (const char* option : {"output", "save-modes"}) {
    if (args.given(option)) outputs.push_back(args.text(option));
  }
  return outputs;
}

Report run_propagator(Context& context) {
  Arguments& args = context.args;
  Solves solves(args);
  solves.sources = propagator_columns;
  const auto output = args.if_given<std::string>("output");
  const auto saved = args.if_given<std::string>("save-propagator");
  if (saved) about(args.origin("save-propagator"), [&] { check_propagator_name(*saved); });
  const auto folder = args.if_given<std::string>("checkpoint");
  OverlapProblem overlap(context, &solves);
  const Problem& problem = overlap.problem();
  const PropagatorSource source = propagator_source_of(context, problem);
  if (saved) overlap.check_memory(0, propagator_columns * static_cast<int>(solves.masses.size()));
  std::optional<CheckpointLock> lock;
  if (folder && !lock.emplace(context.comm, *folder).held()) {
    context.warn(*folder +
                 ": its file system has no locks, so make sure that no other job uses it");
  }
  const std::vector<std::string> outputs = claim_files(context, solves.masses);
  overlap.build_kernel(context);

  std::optional<UntimedCheckpoint> checkpoint;
  if (folder) {
    solves.options.store = &checkpoint.emplace(*folder, overlap, solves, source);
    checkpoint->remove_leftovers_of(outputs);
  }
  std::optional<PropagatorWriter> writer;
  if (saved) {
    OperatorIdentity kernel = problem.identity();
    kernel["SMEARING"] = problem.all_smearing();
    writer.emplace(*saved, problem.wilson().geometry(),
                   PropagatorDescription{solves.masses, kernel, source.shape, source.site,
                                         source.seed, problem.basis()});
  }
  OverlapOperator& d =
      overlap.build_operator(context, solves.masses[0], checkpoint ? &*checkpoint : nullptr);

  Progress progress(context, "propagator");
  solves.show(progress);
  const auto pions = pion_correlators(
      d, solves.masses, source, solves.options, [&](int mass, int column, const Vector& x) {
        if (writer) overlap.untimed([&] { writer->add(mass, column, d.wilson().components(x)); });
      });

  std::vector<std::vector<SolveResult>> results(pions.size());
  std::transform(pions.begin(), pions.end(), results.begin(), std::mem_fn(&PionCorrelator::solves));
  Report report{problem.description()};
  const SolveResult summary = report_solves(report, solves, results, false);
  Json table = table_of(pions, solves.masses);
  report.results.update({{"source_site", to_list(source.site)},
                         {"time_origin", fmt::format("t counts from the source, on time slice {}",
                                                     source.site[time_direction])},
                         {"pion", context.as_json ? rows_of(pions[0]) : table}});
  for (std::size_t mass = 0; mass < pions.size() && pions.size() > 1 && context.as_json; ++mass) {
    report.results["masses"][mass]["pion"] = rows_of(pions[mass]);
  }
  if (checkpoint) report.results["resumed_solves"] = checkpoint->loaded();
  report.results.update(overlap.costs(summary.preconditioner_matvecs));
  if (!summary.certified) return report;

  if (writer) writer->commit();
  // Scripts read t, correlator and mass by position, so this column comes last.
  for (Json& row : table) {
    const Json subtracted = row["subtracted"];
    row.erase("subtracted");
    row["subtracted"] = subtracted;
  }
  if (output) write_text(context.comm, *output, as_csv(table));
  return report;
}

}  // namespace

Command propagator_command() {
  const Options own{
      {"source", value::text("SOURCE", "point"),
       "point, point:x,y,z,t, wall:t, or z2:t for noise from --seed on that time slice"},
      {"output", value::output_file("FILE.csv"),
       "where to write the correlator; its t counts from the source"},
      {"save-propagator", value::output_pattern(),
       "write D^-1 as FILE.npy, or as FILE.lime for Chroma; {mass} in the path gives each mass its "
       "own file"},
      {"checkpoint", new Path(Path::Use::folder, "DIR"),
       "keep the modes and the solves' state there, and go on from what it holds"}};
  return {"propagator", "solve for all twelve spins and colours, and form the pion correlator",
          "propagator --lattice 4x4x4x8 --mass 0.1,0.2 --output pion.csv",
          overlap_options(true) + own + solver_options(), run_propagator};
}

}  // namespace minioverlap::cli
