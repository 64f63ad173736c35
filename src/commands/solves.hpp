#pragma once

// What `solve` and `propagator` share: the solves D(mu) x = b that they are asked for, one for each
// mass with each source, with their options, their progress and their part of the report.

#include <vector>

#include "cli/arguments.hpp"
#include "cli/options.hpp"
#include "cli/progress.hpp"
#include "cli/report.hpp"
#include "minioverlap/overlap/solve.hpp"

namespace minioverlap::cli {

struct Solves {
  std::vector<double> masses;
  int sources = 1;
  SolveOptions options{};
};

/// The results of the solves, indexed by mass and then by source.
using SolveResults = std::vector<std::vector<SolveResult>>;

/// --mass, --tol, --solver and --max-iterations
Options solver_options();
/// Reads those. The caller sets the number of sources.
Solves read_solves(Arguments& args);

/// Has the solver report to `progress`. Both arguments must stay in place until the solves end.
void show_solver_progress(Solves& solves, Progress& progress);

/// Whether a report lists a residual bound for each source, beside the worst of them.
enum class ResidualBounds { worst_only, for_each_source };

/// Adds the bounds to the report, and the failure if there is one. With several masses, the table
/// `masses` has a row for each. It returns the summary of all results.
SolveResult report_solves(Report& report, const Solves& solves, const SolveResults& results,
                          ResidualBounds bounds);

}  // namespace minioverlap::cli
