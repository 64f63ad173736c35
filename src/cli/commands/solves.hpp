#pragma once

// What `solve` and `propagator` share: their options, their progress and their report.

#include "cli/progress.hpp"
#include "minioverlap/overlap/solve.hpp"

namespace minioverlap::cli {

/// --mass, --tol, --solver and --max-iterations
Options solver_options();

/// The solves that a command is asked for: each mass with each source.
struct Solves {
  explicit Solves(Arguments& args);

  /// Has the solver report to `progress`, which must outlive the solves.
  void show(Progress& progress);

  std::vector<double> masses;
  SolveOptions options;
  int sources = 1;
};

/// Adds the bounds, and the failure if there is one. With several masses, `masses` has a row for
/// each. Returns the summary of all results.
SolveResult report_solves(Report& report, const Solves& solves,
                          const std::vector<std::vector<SolveResult>>& results,
                          bool bound_for_each_source);

}  // namespace minioverlap::cli
