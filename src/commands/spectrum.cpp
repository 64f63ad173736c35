#include "commands/spectrum.hpp"

#include <fmt/format.h>

#include <filesystem>
#include <string>
#include <vector>

#include "cli/arguments.hpp"
#include "cli/command.hpp"
#include "cli/context.hpp"
#include "cli/json.hpp"
#include "cli/options.hpp"
#include "cli/progress.hpp"
#include "cli/report.hpp"
#include "commands/answers.hpp"
#include "commands/modes.hpp"
#include "commands/overlap_problem.hpp"
#include "commands/problem.hpp"
#include "commands/working_clock.hpp"
#include "commands/zero_modes.hpp"
#include "krylov/eigen_search.hpp"
#include "linalg/block_products.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/files.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/extremes.hpp"
#include "minioverlap/krylov/low_modes.hpp"
#include "minioverlap/overlap/overlap_operator.hpp"
#include "minioverlap/overlap/spectrum.hpp"

namespace minioverlap::cli {
namespace {

/// The vectors that the Lanczos run for the extreme moduli needs.
constexpr int least_spectrum_vectors = 4;

/// The low modes of Q, and the least and greatest modulus of its eigenvalues.
Report run_kernel_spectrum(Context& context) {
  const auto output_path = context.args.if_given<std::string>("output");
  if (output_path && context.args.if_given<int>("modes") == 0) {
    throw InputError("--output needs --modes N");
  }
  Modes modes(context, "modes");
  Problem problem(context, least_spectrum_vectors + modes.vectors_needed());
  if (output_path) problem.check_memory(0, 1);
  problem.build();

  const double start = working_seconds();
  const LowModes found = modes.find_lowest(problem);
  const bool has_modes = found.count() > 0;
  ExtremesOptions options;
  options.largest_only = has_modes;  // The lowest mode gives the smallest modulus.
  const Extremes extremes = find_extremes(problem.q(), options);
  const bool converged = extremes.converged && found.converged;

  Report report;
  if (!converged) report.failure = "the eigenvalues have not converged";
  if (!found.converged) report.failure += ": " + found.message;
  report.results = problem.description();
  report.results.update(
      {{"smallest", has_modes ? std::abs(found.eigenvalues[0]) : extremes.range.lower},
       {"smallest_residual", has_modes ? found.residuals[0] : extremes.smallest_residual},
       {"largest", extremes.range.upper},
       {"largest_residual", extremes.largest_residual},
       {"eigenvalues", found.eigenvalues},
       {"residuals", found.residuals},
       {"matvecs", modes.matvecs() + extremes.matvecs},
       {"seconds", problem.setup_seconds() + working_seconds() - start}});
  if (output_path && converged) {
    problem.write_vectors(*output_path, detail::columns_of(found.vectors), {found.count()});
  }
  return report;
}

/// A row for each zero mode, and one for each eigenvalue of each conjugate pair.
std::string overlap_eigenvalue_csv(const Json& zero_modes, const std::vector<double>& moduli) {
  std::string text = "real,imaginary,modulus,chirality\n";
  for (const Json& mode : zero_modes) text += "0,0,0," + mode["chirality"].dump() + "\n";
  for (const double modulus : moduli) {
    const Complex value = overlap_eigenvalue(modulus);
    text += fmt::format("{},{},{},0\n", value.real(), value.imag(), modulus);
    text += fmt::format("{},-{},{},0\n", value.real(), value.imag(), modulus);
  }
  return text;
}

/// The zero modes of D(0), and the moduli of its lowest conjugate pairs of eigenvalues.
Report run_overlap_spectrum(Context& context) {
  Arguments& args = context.args;
  if (args.given("matrix")) {
    throw InputError("--operator overlap needs a gauge field, not --matrix");
  }
  const auto output_path = args.if_given<std::string>("output");
  if (output_path && std::filesystem::path(*output_path).extension() == ".npy") {
    throw InputError(
        "--output: with --operator overlap it writes the eigenvalues as CSV, not .npy");
  }
  const int pairs = args.count("modes");
  OverlapSpectrumOptions options;
  options.index = read_zero_mode_options(args);
  OverlapProblem overlap(context);
  Problem& kernel = overlap.kernel();
  check_overlap_modes(pairs, kernel.part().global_size());
  const int search_vectors = detail::EigenSearch::least_room(pairs, kernel.bytes_per_vector());
  about(args.origin("modes"), [&] { kernel.check_memory(search_vectors, 0); });

  kernel.build();
  OverlapOperator& d = overlap.build_operator(0);
  Progress progress(context, "moduli");
  show_zero_mode_progress(options.index, d, Progress(context, "zero modes"));
  options.observer = [&](double residual, double done) {
    progress(done, fmt::format("{} signs, residual {:.1e}", d.signs(), residual));
  };
  const OverlapSpectrum spectrum = find_overlap_spectrum(d, pairs, options);

  Report report;
  report.failure = spectrum.message;
  report.results = kernel.description();
  report.results.update(describe_zero_modes(spectrum.index));
  report.results.update({{"moduli", spectrum.moduli}, {"residuals", spectrum.residuals}});
  report.results.update(overlap.describe_costs());
  if (output_path && report.failure.empty()) {
    write_text(context.comm, *output_path,
               overlap_eigenvalue_csv(report.results["zero_modes"], spectrum.moduli));
  }
  return report;
}

Report run_spectrum(Context& context) {
  if (context.args.text("operator") == "overlap") return run_overlap_spectrum(context);
  return run_kernel_spectrum(context);
}

}  // namespace

Command spectrum_command() {
  const Options own{
      {"operator", value::choice("operator", {"wilson", "overlap"}, "wilson"),
       "wilson for Q or a matrix; overlap for D(0), which alone takes --tol, --max-iterations, "
       "--method and --deflate"},
      {"modes", value::count(1, 0, max_modes),
       "eigenpairs of Q nearest zero, or conjugate pairs of D(0); 0 finds only "
       "Q's two extreme moduli, or the zero modes of D(0)"},
      {"output", value::output_file(),
       "write Q's eigenvectors as .npy, one after the other, or the eigenvalues of D(0) as CSV"}};
  Command command;
  command.name = "spectrum";
  command.summary = "find the low modes of Q and its extreme moduli, or the low modes of D(0)";
  command.example = "spectrum --lattice 6 --modes 8 --save-modes low.modes";
  command.options = overlap_options() + matrix_options() + own + zero_mode_options("1e-10");
  command.run = run_spectrum;
  command.answer = spectrum_answer;
  return command;
}

}  // namespace minioverlap::cli
