#include "commands/solve.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <string>
#include <vector>

#include "cli/command.hpp"
#include "cli/context.hpp"
#include "cli/progress.hpp"
#include "cli/report.hpp"
#include "commands/answers.hpp"
#include "commands/modes.hpp"
#include "commands/overlap_problem.hpp"
#include "commands/problem.hpp"
#include "commands/solves.hpp"
#include "commands/source.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/overlap/overlap_operator.hpp"
#include "minioverlap/overlap/solve.hpp"

namespace minioverlap::cli {
namespace {

/// Checks that the result of every solve will fit, and its solution too if that is to be written.
void check_memory_for_solves(const Problem& kernel, const Solves& solves, bool keeps_solutions) {
  // What the result of one solve takes on the host, with its copies and its part of the report.
  constexpr double bytes_per_result = 1024;
  const double count = static_cast<double>(solves.masses.size()) * solves.sources;
  const int solution_vectors = keeps_solutions ? 1 : 0;
  const double vectors = count * (bytes_per_result / kernel.bytes_per_vector() + solution_vectors);
  about(fmt::format("{} solves", count),
        [&] { kernel.check_memory(static_cast<int>(std::min(vectors, 1e9)), solution_vectors); });
}

Report run_solve(Context& context) {
  Solves solves = read_solves(context.args);
  const auto output_path = context.args.if_given<std::string>("output");
  OverlapProblem overlap(context, &solves);
  Problem& kernel = overlap.kernel();
  const Source source(context.args, kernel.part(), Source::Takes::several);
  solves.sources = source.count();
  check_memory_for_solves(kernel, solves, output_path.has_value());

  kernel.build();
  // The solutions take their memory now, so that modes and batches are planned around them.
  std::vector<Vector> solutions(output_path ? solves.masses.size() * solves.sources : 0);
  for (Vector& x : solutions) x = kernel.q().space().zeros();
  OverlapOperator& d = overlap.build_operator(solves.masses[0]);

  Progress progress(context, "solve");
  show_solver_progress(solves, progress);
  Sources sources;
  sources.count = source.count();
  sources.make = [&](int number) { return source.vector(kernel.q(), number); };
  const auto keep_solution = [&](int mass, int number, const Vector& x) {
    if (output_path) solutions[static_cast<std::size_t>(mass) * solves.sources + number] = x;
  };
  const SolveResults results = solve_all(d, solves.masses, sources, keep_solution, solves.options);

  Report report;
  report.results = kernel.description();
  const ResidualBounds bounds =
      source.has_axis() ? ResidualBounds::for_each_source : ResidualBounds::worst_only;
  const SolveResult summary = report_solves(report, solves, results, bounds);
  report.results.update(overlap.describe_costs(summary.preconditioner_matvecs));
  if (output_path && summary.certified) {
    std::vector<Index> axes = source.leading_axes();
    const auto masses = static_cast<Index>(solves.masses.size());
    if (masses > 1) axes.insert(axes.begin(), masses);
    kernel.write_vectors(*output_path, solutions, axes);
  }
  return report;
}

}  // namespace

Command solve_command() {
  Command command;
  command.name = "solve";
  command.summary = "solve D(mu) x = b for the overlap operator, with a residual bound";
  command.example = "solve --lattice 6 --mass 0.1 --output x.npy";
  command.options =
      overlap_options(ModeCount::chosen_later) + sources_and_answers_options() + solver_options();
  command.run = run_solve;
  command.answer = solve_answer;
  return command;
}

}  // namespace minioverlap::cli
