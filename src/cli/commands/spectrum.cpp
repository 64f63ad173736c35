#include "minioverlap/overlap/spectrum.hpp"

#include <fmt/core.h>

#include <filesystem>

#include "cli/commands/overlap_problem.hpp"
#include "cli/commands/topology.hpp"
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

Report wilson_spectrum(Context& context) {
  const auto output = context.args.if_given<std::string>("output");
  if (output && context.args.if_given<int>("modes") == 0) {
    throw InputError("--output needs --modes N");
  }
  Modes modes(context, "modes");
  Problem problem(context, 4 + modes.vectors_needed());
  problem.build(context);
  const LowModes found = modes.lowest(context, problem);
  const bool has_modes = found.count() > 0;

  const double start = wall_seconds();
  ExtremesOptions options;
  options.largest_only = has_modes;
  const Extremes extremes = find_extremes(problem.q(), options);
  const bool converged = extremes.converged && found.converged;
  Report report{problem.description(), converged ? "" : "the eigenvalues have not converged"};
  if (!found.converged) report.failure += ": " + found.message;
  report.results.update(
      {{"smallest", has_modes ? std::abs(found.eigenvalues[0]) : extremes.range.lower},
       {"smallest_residual", has_modes ? found.residuals[0] : extremes.smallest_residual},
       {"largest", extremes.range.upper},
       {"largest_residual", extremes.largest_residual},
       {"eigenvalues", found.eigenvalues},
       {"residuals", found.residuals},
       {"matvecs", modes.matvecs() + extremes.matvecs},
       {"seconds", problem.seconds() + modes.seconds() + wall_seconds() - start}});
  if (output && converged) write_eigenvectors(*output, problem, found);
  return report;
}

/// Each zero mode, and both eigenvalues of each pair.
std::string eigenvalue_csv(const OverlapSpectrum& spectrum) {
  std::string text = "real,imaginary,modulus,chirality\n";
  for (const int chirality : {1, -1}) {
    const ChiralSector& sector = chirality > 0 ? spectrum.index.positive : spectrum.index.negative;
    for (std::size_t i = 0; i < sector.zero_modes.size(); ++i) {
      text += fmt::format("0,0,0,{}\n", chirality);
    }
  }
  for (const double modulus : spectrum.moduli) {
    const Complex value = overlap_eigenvalue(modulus);
    text += fmt::format("{0},{1},{2},0\n{0},-{1},{2},0\n", value.real(), value.imag(), modulus);
  }
  return text;
}

Report overlap_spectrum(Context& context) {
  Arguments& args = context.args;
  if (args.given("matrix"))
    throw InputError("--operator overlap needs a gauge field, not --matrix");
  const auto output = args.if_given<std::string>("output");
  if (output && std::filesystem::path(*output).extension() == ".npy") {
    throw InputError(
        "--output: with --operator overlap it writes the eigenvalues as CSV, not .npy");
  }
  const int count = args.count("modes");
  OverlapSpectrumOptions options{index_options_of(args)};
  OverlapProblem overlap(context);
  check_overlap_modes(count, overlap.problem().part().global_size());
  OverlapOperator& d = overlap.build(context, 0);

  Progress zero_modes(context, "zero modes");
  Progress pairs(context, "moduli");
  show_progress(options.index, zero_modes);
  options.observer = [&](double residual, double done) {
    pairs(done, fmt::format("{} signs, residual {:.1e}", d.signs(), residual));
  };
  const OverlapSpectrum spectrum = find_overlap_spectrum(d, count, options);

  Report report{overlap.problem().description(), spectrum.message};
  report.results.update(describe_index(spectrum.index));
  report.results.update({{"moduli", spectrum.moduli}, {"residuals", spectrum.residuals}});
  report.results.update(overlap.costs());
  if (output && spectrum.message.empty()) {
    write_text(context.comm, *output, eigenvalue_csv(spectrum));
  }
  return report;
}

Report run_spectrum(Context& context) {
  const bool of_overlap = context.args.text("operator") == "overlap";
  return of_overlap ? overlap_spectrum(context) : wilson_spectrum(context);
}

}  // namespace

Command spectrum_command() {
  const Options own{
      {"operator", value::choice("operator", {"wilson", "overlap"}, "wilson"),
       "wilson for Q or a matrix; overlap for D(0), which alone takes --tol, --max-iterations, "
       "--method and --deflate"},
      mode_count_option("modes", 1,
                        "eigenpairs of Q nearest zero, or conjugate pairs of D(0); 0 finds only "
                        "Q's two extreme moduli, or the zero modes of D(0)"),
      {"output", value::output_file(),
       "write Q's eigenvectors as .npy, one after the other, or the eigenvalues of D(0) as CSV"},
      {"tol", value::tolerance("1e-10"), "of each sign function; at most 1e-5"},
      index_steps_option(),
      {"source", value::text()}};
  return {"spectrum", "find the low modes of Q and its extreme moduli, or the low modes of D(0)",
          "spectrum --lattice 6 --modes 8 --save-modes low.modes",
          overlap_options() + matrix_options() + own, run_spectrum};
}

}  // namespace minioverlap::cli
