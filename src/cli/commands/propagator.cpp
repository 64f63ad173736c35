#include "minioverlap/overlap/propagator.hpp"

#include <fmt/core.h>

#include "cli/overlap_problem.hpp"
#include "cli/progress.hpp"
#include "cli/source.hpp"
#include "cli/tables.hpp"

namespace minioverlap::cli {
namespace {

Report run_propagator(Context& context) {
  const double mass = mass_of(context.args);
  SolveOptions options = solve_options_of(context.args);
  const auto output = output_path(context, "output");
  OverlapProblem overlap(context);
  const std::vector<Index> point = context.args.parsed("source", [&](const std::string& text) {
    return parse_point(text, overlap.problem().part());
  });
  Coordinates site;
  for (int mu = 0; mu < 4; ++mu) site[mu] = static_cast<int>(point[3 - mu]);
  OverlapOperator& d = overlap.build(context, mass);

  Progress progress(context.comm, "propagator");
  int started = 0;
  options.observer = [&](const SolveProgress& now) {
    if (now.iteration == 1) ++started;
    progress.update((started - 1 + converged_fraction(now.residual, options.tolerance)) / 12,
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
  report.results.update(
      {{"certified", pion.certified()}, {"residual_bound", worst}, {"pion", rows}});
  report.results.update(overlap.costs(preconditioner_matvecs));
  if (output && pion.certified()) write_text(context.comm, *output, as_csv(rows));
  return report;
}

}  // namespace

Command propagator_command() {
  const Options own{{"source", "POINT", "point", "point or point:x,y,z,t"},
                    {"output", "FILE.csv", "", "where to write the correlator"}};
  return {"propagator", "solve for twelve point sources and form the pion correlator",
          "propagator --lattice 4x4x4x8 --deflate 8 --output pion.csv",
          overlap_options() + own + solver_options(), run_propagator};
}

}  // namespace minioverlap::cli
