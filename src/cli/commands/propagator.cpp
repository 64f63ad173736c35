#include "minioverlap/overlap/propagator.hpp"

#include <fmt/core.h>

#include "cli/overlap_problem.hpp"
#include "cli/progress.hpp"
#include "cli/source.hpp"
#include "cli/tables.hpp"

namespace minioverlap::cli {
namespace {

Coordinates source_site(Context& context, const Problem& problem) {
  const std::string text = context.args.text("source");
  const std::string origin = context.args.origin("source");
  const std::vector<Index> point = about(origin, [&] { return parse_point(text, problem.part()); });
  if (std::count(text.begin(), text.end(), ',') > 3) {
    context.warn(origin + ": its spin and colour had no effect, since all twelve are solved for");
  }
  Coordinates site;
  for (int mu = 0; mu < 4; ++mu) site[mu] = static_cast<int>(point[3 - mu]);
  return site;
}

Report run_propagator(Context& context) {
  const double mass = context.args.number("mass");
  SolveOptions options = solve_options_of(context.args);
  const auto output = context.args.if_given<std::string>("output");
  OverlapProblem overlap(context);
  const Coordinates site = source_site(context, overlap.problem());
  OverlapOperator& d = overlap.build(context, mass);

  Progress progress(context, "propagator");
  int started = 0;
  options.observer = [&](const SolveProgress& now) {
    if (now.iteration == 1) ++started;
    progress((started - 1 + converged_fraction(now.residual, options.tolerance)) / 12,
             fmt::format("source {} of 12, residual {:.1e}", started, now.residual));
  };
  const PionCorrelator pion = pion_correlator(d, site, options);

  double worst = 0;
  Index preconditioner_matvecs = 0;
  for (const SolveResult& one : pion.solves) {
    worst = std::max(worst, one.residual_bound.value_or(INFINITY));
    preconditioner_matvecs += one.preconditioner_matvecs;
  }
  Json rows = Json::array();
  for (std::size_t t = 0; t < pion.values.size() && pion.certified(); ++t) {
    rows.push_back({{"t", t}, {"correlator", pion.values[t]}});
  }
  Report report{overlap.problem().description(), pion.solves.back().message};
  report.results.update({{"certified", pion.certified()},
                         {"residual_bound", worst},
                         {"source_site", to_list(site)},
                         {"time_origin", fmt::format("t counts from the source, on time slice {}",
                                                     site[time_direction])},
                         {"pion", rows}});
  report.results.update(overlap.costs(preconditioner_matvecs));
  if (output && pion.certified()) write_text(context.comm, *output, as_csv(rows));
  return report;
}

}  // namespace

Command propagator_command() {
  const Options own{{"source", value::text("POINT", "point"), "point or point:x,y,z,t"},
                    {"output", value::output_file("FILE.csv"),
                     "where to write the correlator; its t counts from the source"}};
  return {"propagator", "solve for twelve point sources and form the pion correlator",
          "propagator --lattice 4x4x4x8 --deflate 8 --output pion.csv",
          overlap_options() + own + solver_options(), run_propagator};
}

}  // namespace minioverlap::cli
