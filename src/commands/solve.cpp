// The commands that solve with the overlap operator: `solve` and `propagator`.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "cli/arguments.hpp"
#include "cli/command.hpp"
#include "cli/report.hpp"
#include "commands/commands.hpp"
#include "commands/problem.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/files.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/text.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/io/npy.hpp"
#include "minioverlap/io/stored_modes.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/overlap/checkpoint.hpp"
#include "minioverlap/overlap/overlap_operator.hpp"
#include "minioverlap/overlap/propagator.hpp"
#include "minioverlap/overlap/propagator_file.hpp"
#include "minioverlap/overlap/solve.hpp"

namespace minioverlap::cli {
namespace {

/// What the results of one solve take on the host, with their copies and their part of the report.
constexpr double bytes_for_result = 1024;

/// As in 0,05: a whole number, and right after the comma digits without a point.
bool joined_by_decimal_comma(std::string_view before, std::string_view after) {
  const auto is_digit = [](char c) { return c >= '0' && c <= '9'; };
  return !before.empty() && !after.empty() && after.data() == before.data() + before.size() + 1 &&
         std::all_of(before.begin(), before.end(), is_digit) && is_digit(after[0]) &&
         after.find('.') == std::string_view::npos;
}

std::vector<double> parse_masses(const std::string& text) {
  const std::vector<std::string_view> parts = split(text, ",");
  std::vector<double> masses;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    if (i + 1 < parts.size() && joined_by_decimal_comma(parts[i], parts[i + 1])) {
      throw InputError("'" + printable(text) +
                       "' has a decimal comma; write a point, and a list as 0.0,0.05");
    }
    masses.push_back(parse_number(parts[i]));
    check_mass(masses.back());
  }
  return masses;
}

Options solver_options() {
  return {{"mass", new Value("MU[,MU...]", "0.1", parse_masses),
           "of the overlap operator, from 0 to below 1; several cost less than each alone"},
          {"tol", value::tolerance("1e-8"), "for the residual, relative to the norm of the source"},
          {"solver", value::choice("solver", solver_names(), solver_names()[0]),
           fmt::format("{}", fmt::join(solver_names(), ", "))},
          {"max-iterations", value::count(SolveOptions().max_iterations, 1),
           "give up a solve after this many"}};
}

Solves solves_of(Arguments& args) {
  Solves solves{args.get<std::vector<double>>("mass")};
  if (solves.masses.size() == 1) args.note("mass", solves.masses[0]);
  solves.options.tolerance = args.number("tol");
  solves.options.solver = args.text("solver");
  solves.options.max_iterations = args.count("max-iterations");
  return solves;
}

/// Has the solver report to `progress`, which must outlive the solves.
void show_solves(Solves& solves, Progress& progress) {
  std::vector<double> fractions(solves.masses.size() * solves.sources);
  solves.options.observer = [&, fractions, sum = 0.](const SolveProgress& now) mutable {
    const auto& [masses, options, sources] = solves;
    const double fraction = converged_fraction(now.residual, options.tolerance);
    const std::size_t solve = static_cast<std::size_t>(now.mass) * sources + now.source;
    sum += fraction - std::exchange(fractions[solve], fraction);
    progress(
        sum / static_cast<double>(fractions.size()),
        fmt::format("{}{}iteration {}, {} applications of Q, residual {:.1e}",
                    masses.size() > 1 ? fmt::format("mass {}, ", masses[now.mass]) : "",
                    sources > 1 ? fmt::format("source {} of {}, ", now.source + 1, sources) : "",
                    now.iteration, now.matvecs, now.residual));
  };
}

/// Adds the bounds, and the failure if there is one. With several masses, `masses` has a row for
/// each. Returns the summary of all results.
SolveResult report_solves(Report& report, const Solves& solves,
                          const std::vector<std::vector<SolveResult>>& results,
                          bool bound_for_each_source) {
  std::vector<SolveResult> all;
  std::vector<std::vector<SolveResult>> by_source(solves.sources);
  Json rows = Json::array();
  for (std::size_t mass = 0; mass < results.size(); ++mass) {
    for (int source = 0; source < solves.sources; ++source) {
      SolveResult& one = all.emplace_back(results[mass][source]);
      by_source[source].push_back(one);
      if (one.certified) continue;
      if (solves.sources > 1) one.message = fmt::format("source {}: {}", source, one.message);
      if (results.size() > 1) {
        one.message = fmt::format("mass {}: {}", solves.masses[mass], one.message);
      }
    }
    const SolveResult summary = summarise(results[mass]);
    rows.push_back({{"mass", solves.masses[mass]},
                    {"certified", summary.certified},
                    {"residual_bound", or_null(summary.residual_bound)},
                    {"iterations", summary.iterations},
                    {"matvecs", summary.matvecs}});
    if (!bound_for_each_source) continue;
    for (const SolveResult& one : results[mass]) {
      rows.back()["residual_bounds"].push_back(or_null(one.residual_bound));
    }
  }

  SolveResult summary = summarise(all);
  report.failure = summary.message;
  Json& facts = report.results;
  facts.update({{"solver", solves.options.solver},
                {"certified", summary.certified},
                {"residual_bound", or_null(summary.residual_bound)}});
  if (bound_for_each_source) {
    facts["sources"] = solves.sources;
    for (const auto& masses : by_source) {
      facts["residual_bounds"].push_back(or_null(summarise(masses).residual_bound));
    }
  }
  if (summary.attainable_tolerance) facts["attainable_tolerance"] = *summary.attainable_tolerance;
  if (solves.sources > 1) facts["batch"] = summary.batch;
  facts.update({{"iterations", summary.iterations},
                {"preconditioner_matvecs", summary.preconditioner_matvecs}});
  if (results.size() > 1) facts["masses"] = rows;
  return summary;
}

Report run_solve(Context& context) {
  Solves solves = solves_of(context.args);
  const auto output = context.args.if_given<std::string>("output");
  OverlapProblem overlap(context, &solves);
  const Problem& problem = overlap.problem();
  const Source source(context.args, problem.part(), true);
  solves.sources = source.count();
  const auto masses = static_cast<int>(solves.masses.size());
  const double count = static_cast<double>(masses) * source.count();
  about(fmt::format("{} solves", count), [&] {
    const double room = count * (bytes_for_result / problem.bytes_per_vector() + (output ? 1 : 0));
    problem.check_memory(static_cast<int>(std::min(room, 1e9)), output ? 1 : 0);
  });
  // The answers take their memory now, so that modes and batches are planned around them.
  std::vector<Vector> x(output ? static_cast<std::size_t>(count) : 0);
  overlap.problem().build();
  for (Vector& one : x) one = problem.q().space().zeros();
  OverlapOperator& d = overlap.build_operator(solves.masses[0]);

  Progress progress(context, "solve");
  show_solves(solves, progress);
  const Sources sources{source.count(), [&](int i) { return source.vector(problem.q(), i); }};
  const auto keep = [&](int mass, int i, const Vector& solution) {
    if (output) x[static_cast<std::size_t>(mass) * source.count() + i] = solution;
  };
  const auto results = solve_all(d, solves.masses, sources, keep, solves.options);

  Report report{problem.description()};
  const SolveResult summary = report_solves(report, solves, results, !source.axes().empty());
  report.results.update(overlap.costs(summary.preconditioner_matvecs));
  std::vector<Index> axes = source.axes();
  if (masses > 1) axes.insert(axes.begin(), masses);
  if (output && summary.certified) problem.write(*output, x, axes);
  return report;
}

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

/// What sets a checkpoint's solves apart beside the operator.
OperatorIdentity keys_of(const Solves& solves, const PropagatorSource& source) {
  return {{"MASS", fmt::format("{}", fmt::join(solves.masses, ","))},
          {"TOLERANCE", fmt::format("{}", solves.options.tolerance)},
          {"SOURCE", fmt::format("{}:{}", shape_names()[static_cast<int>(source.shape)],
                                 fmt::join(source.site.values, ","))},
          {"SEED", std::to_string(source.seed)}};
}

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
  Solves solves = solves_of(args);
  solves.sources = propagator_columns;
  const auto output = args.if_given<std::string>("output");
  const auto saved = args.if_given<std::string>("save-propagator");
  if (saved) about(args.origin("save-propagator"), [&] { check_propagator_name(*saved); });
  const auto folder = args.if_given<std::string>("checkpoint");
  OverlapProblem overlap(context, &solves);
  const Problem& problem = overlap.problem();
  const PropagatorSource source = propagator_source_of(context, problem);
  if (saved) problem.check_memory(0, propagator_columns * static_cast<int>(solves.masses.size()));
  std::optional<CheckpointLock> lock;
  if (folder && !lock.emplace(context.comm, *folder).held()) {
    context.warn(*folder +
                 ": its file system has no locks, so make sure that no other job uses it");
  }
  const std::vector<std::string> outputs = claim_files(context, solves.masses);
  overlap.problem().build();

  std::optional<Checkpoint> checkpoint;
  if (folder) {
    solves.options.store =
        &checkpoint.emplace(*folder, problem.wilson(), problem.identity(), keys_of(solves, source));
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
      overlap.build_operator(solves.masses[0], checkpoint ? &*checkpoint : nullptr);

  Progress progress(context, "propagator");
  show_solves(solves, progress);
  const auto pions = pion_correlators(d, solves.masses, source, solves.options,
                                      [&](int mass, int column, const Vector& x) {
                                        if (writer)
                                          writer->add(mass, column, d.wilson().components(x));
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

Command solve_command() {
  return {"solve", "solve D(mu) x = b for the overlap operator, with a residual bound",
          "solve --lattice 6 --mass 0.1 --output x.npy",
          overlap_options(true) + sources_and_answers_options() + solver_options(), run_solve};
}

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
  return {"propagator", "solve for all twelve spins and colours, and form the pion correlator",
          "propagator --lattice 4x4x4x8 --mass 0.1,0.2 --output pion.csv",
          overlap_options(true) + own + solver_options(), run_propagator};
}

}  // namespace minioverlap::cli
