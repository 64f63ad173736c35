#include "cli/commands/overlap_problem.hpp"
#include "cli/commands/source.hpp"

namespace minioverlap::cli {
namespace {

Report run_solve(Context& context) {
  Solves solves(context.args);
  const auto output = context.args.if_given<std::string>("output");
  OverlapProblem overlap(context, &solves);
  const Problem& problem = overlap.problem();
  const Source source(context.args, problem.part(), true);
  solves.sources = source.count();
  const auto masses = static_cast<int>(solves.masses.size());
  // The answers take their memory now, so that modes and batches are planned around them.
  std::vector<Vector> x(output ? static_cast<std::size_t>(masses) * source.count() : 0);
  overlap.check_memory(static_cast<int>(x.size()), static_cast<int>(x.size()));
  overlap.build_kernel(context);
  for (Vector& one : x) one = problem.q().space().zeros();
  OverlapOperator& d = overlap.build_operator(context, solves.masses[0]);

  Progress progress(context, "solve");
  solves.show(progress);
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

}  // namespace

Command solve_command() {
  const Options own{source_option(), source_count_option(), output_option()};
  return {"solve", "solve D(mu) x = b for the overlap operator, with a residual bound",
          "solve --lattice 6 --mass 0.1 --output x.npy",
          overlap_options(true) + own + solver_options(), run_solve};
}

}  // namespace minioverlap::cli
