#include <fmt/core.h>

#include "cli/overlap_problem.hpp"
#include "cli/progress.hpp"
#include "cli/source.hpp"

namespace minioverlap::cli {
namespace {

Report run_solve(Context& context) {
  const double mass = context.args.number("mass");
  SolveOptions options = solve_options_of(context.args);
  const auto output = context.args.if_given<std::string>("output");
  OverlapProblem overlap(context);
  const Problem& problem = overlap.problem();
  const Source source(context.args, problem.part());
  OverlapOperator& d = overlap.build(context, mass);

  Progress progress(context, "solve");
  options.observer = [&](const SolveProgress& now) {
    progress(converged_fraction(now.residual, options.tolerance),
             fmt::format("iteration {}, {} applications of Q, residual {:.1e}", now.iteration,
                         now.matvecs, now.residual));
  };
  const Vector x = d.space().zeros();
  const SolveResult result = solve(d, x, source.vector(problem.q()), options);

  Report report{problem.description(), result.message};
  report.results.update({{"solver", options.solver},
                         {"certified", result.certified},
                         {"residual_bound", or_null(result.residual_bound)},
                         {"iterations", result.iterations},
                         {"preconditioner_matvecs", result.preconditioner_matvecs}});
  report.results.update(overlap.costs(result.preconditioner_matvecs));
  if (output && result.certified) problem.write(*output, x);
  return report;
}

}  // namespace

Command solve_command() {
  return {"solve", "solve D(mu) x = b for the overlap operator, with a residual bound",
          "solve --lattice 6 --mass 0.1 --output x.npy",
          overlap_options() + Options{source_option(), output_option()} + solver_options(),
          run_solve};
}

}  // namespace minioverlap::cli
