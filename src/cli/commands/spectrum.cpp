#include "cli/modes.hpp"
#include "minioverlap/core/runtime.hpp"
#include "minioverlap/krylov/extremes.hpp"

namespace minioverlap::cli {
namespace {

/// The file has one more axis than a vector's, in front.
void write_eigenvectors(const std::string& path, const Problem& problem, const LowModes& modes) {
  ArrayPart part = problem.part();
  part.shape.insert(part.shape.begin(), modes.count());
  part.extents.insert(part.extents.begin(), modes.count());
  part.origin.insert(part.origin.begin(), 0);
  std::vector<Complex> all;
  for (int i = 0; i < modes.count(); ++i) {
    const std::vector<Complex> one = problem.components(modes.vectors[i]);
    all.insert(all.end(), one.begin(), one.end());
  }
  write_npy(path, part, all);
}

Report run_spectrum(Context& context) {
  const auto output = context.args.if_given<std::string>("output");
  if (output && context.args.if_given<int>("modes") == 0) {
    throw InputError("--output needs --modes N");
  }
  Modes modes(context, "modes");
  Problem problem(context, 4 + modes.vectors_needed());
  problem.build(context);
  modes.obtain(context, problem);
  const std::optional<LowModes>& found = modes.found();

  const double start = wall_seconds();
  ExtremesOptions options;
  options.largest_only = found.has_value();
  const Extremes extremes = find_extremes(problem.q(), options);
  const bool converged = extremes.converged && (!found || found->converged);
  Report report{problem.description(), converged ? "" : "the eigenvalues have not converged"};
  report.results.update(
      {{"smallest", found ? std::abs(found->eigenvalues[0]) : extremes.range.lower},
       {"smallest_residual", found ? found->residuals[0] : extremes.smallest_residual},
       {"largest", extremes.range.upper},
       {"largest_residual", extremes.largest_residual},
       {"eigenvalues", found ? found->eigenvalues : std::vector<double>()},
       {"residuals", found ? found->residuals : std::vector<double>()},
       {"matvecs", modes.matvecs() + extremes.matvecs},
       {"seconds", problem.seconds() + modes.seconds() + wall_seconds() - start}});
  if (output && converged) write_eigenvectors(*output, problem, *found);
  return report;
}

}  // namespace

Command spectrum_command() {
  const Options own{
      mode_count_option("modes", 1,
                        "eigenpairs nearest zero; 0 finds only the two extreme moduli, faster"),
      {"output", value::output_file("FILE.npy"), "write the eigenvectors, one after the other"},
      {"source", value::text()}};
  return {"spectrum", "find the extreme moduli and the low modes of Q",
          "spectrum --lattice 6 --modes 8 --save-modes low.modes",
          wilson_options() + matrix_options() + own + mode_options(), run_spectrum};
}

}  // namespace minioverlap::cli
