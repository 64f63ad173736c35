// The commands that examine an operator: `spectrum`, `index` and `check`.

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "cli/arguments.hpp"
#include "cli/command.hpp"
#include "cli/report.hpp"
#include "commands/problem.hpp"
#include "krylov/eigen_search.hpp"
#include "linalg/block_products.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/extremes.hpp"
#include "minioverlap/krylov/low_modes.hpp"
#include "minioverlap/overlap/identities.hpp"
#include "minioverlap/overlap/index.hpp"
#include "minioverlap/overlap/overlap_operator.hpp"
#include "minioverlap/overlap/spectrum.hpp"

namespace minioverlap::cli {
namespace {

/// --source is accepted for the sake of a deck that other commands share.
Options index_options(const std::string& tolerance) {
  return {{"tol", value::tolerance(tolerance), "of each sign function; at most 1e-5"},
          {"max-iterations", value::count(IndexOptions().max_steps, 1),
           "give up after this many Lanczos steps for one mode of D(0)"},
          {"source", value::text()}};
}

IndexOptions index_options_of(Arguments& args) {
  IndexOptions options;
  options.tolerance = args.number("tol");
  options.max_steps = args.count("max-iterations");
  check_index_options(options);
  return options;
}

/// The residual rises while a zero mode emerges, but its least value in a run bounds the weight of
/// any that is still hidden. The time depends on how many there are, so it is not estimated.
void show_progress(IndexOptions& options, const OverlapOperator& d, Progress progress) {
  options.observer = [&d, progress, run = std::pair(0, 0), least = 1.](
                         int chirality, int zero_modes, double residual, double goal) mutable {
    if (std::exchange(run, {chirality, zero_modes}) != std::pair(chirality, zero_modes)) least = 1;
    least = std::min(least, residual);
    progress(
        fmt::format("{} signs; chirality {:+} has {} zero modes, and is {:.0f}% of the way to "
                    "ruling out another",
                    d.signs(), chirality, zero_modes, 100 * converged_fraction(least, goal)));
  };
}

Json describe_index(const IndexResult& result) {
  Json zero_modes = Json::array();
  for (const int chirality : {1, -1}) {
    for (const double modulus : (chirality > 0 ? result.positive : result.negative).zero_modes) {
      zero_modes.push_back({{"chirality", chirality}, {"modulus_bound", modulus}});
    }
  }
  return {{"index", or_null(result.index)},
          {"n_plus", result.positive.zero_modes.size()},
          {"n_minus", result.negative.zero_modes.size()},
          {"zero_modes", zero_modes}};
}

Report run_index(Context& context) {
  IndexOptions options = index_options_of(context.args);
  OverlapProblem overlap(context);
  overlap.problem().build(/*with_charge=*/true);
  OverlapOperator& d = overlap.build_operator(0);

  show_progress(options, d, Progress(context, "index"));
  const IndexResult result = find_index(d, options);

  std::optional<double> gap;
  if (result.index) gap = std::min(*result.positive.gap, *result.negative.gap);
  Report report{overlap.problem().description(), result.message};
  report.results.update(describe_index(result));
  report.results["gap"] = or_null(gap);
  report.results.update(overlap.costs());
  return report;
}

/// Each zero mode, and both eigenvalues of each pair.
std::string eigenvalue_csv(const Json& zero_modes, const std::vector<double>& moduli) {
  std::string text = "real,imaginary,modulus,chirality\n";
  for (const Json& mode : zero_modes) text += "0,0,0," + mode["chirality"].dump() + "\n";
  for (const double modulus : moduli) {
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
  const int room = detail::EigenSearch::least_room(count, overlap.problem().bytes_per_vector());
  about(args.origin("modes"), [&] { overlap.problem().check_memory(room, 0); });
  overlap.problem().build();
  OverlapOperator& d = overlap.build_operator(0);

  Progress pairs(context, "moduli");
  show_progress(options.index, d, Progress(context, "zero modes"));
  options.observer = [&](double residual, double done) {
    pairs(done, fmt::format("{} signs, residual {:.1e}", d.signs(), residual));
  };
  const OverlapSpectrum spectrum = find_overlap_spectrum(d, count, options);

  Report report{overlap.problem().description(), spectrum.message};
  report.results.update(describe_index(spectrum.index));
  report.results.update({{"moduli", spectrum.moduli}, {"residuals", spectrum.residuals}});
  report.results.update(overlap.costs());
  if (output && spectrum.message.empty()) {
    write_text(context.comm, *output,
               eigenvalue_csv(report.results["zero_modes"], spectrum.moduli));
  }
  return report;
}

Report run_spectrum(Context& context) {
  if (context.args.text("operator") == "overlap") return overlap_spectrum(context);
  const auto output = context.args.if_given<std::string>("output");
  if (output && context.args.if_given<int>("modes") == 0) {
    throw InputError("--output needs --modes N");
  }
  Modes modes(context, "modes");
  Problem problem(context, 4 + modes.vectors_needed());
  if (output) problem.check_memory(0, 1);
  problem.build();
  const double start = working_seconds();
  const LowModes found = modes.lowest(problem);
  const bool has_modes = found.count() > 0;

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
       {"seconds", problem.seconds() + working_seconds() - start}});
  if (output && converged) {
    problem.write(*output, detail::columns_of(found.vectors), {found.count()});
  }
  return report;
}

Report run_check(Context& context) {
  const double tolerance = context.args.number("tol");
  OverlapProblem overlap(context);
  const Source source(context.args, overlap.problem().part());
  overlap.problem().build();
  OverlapOperator& d = overlap.build_operator(0);

  Report report{overlap.problem().description()};
  Json rows = Json::array();
  try {
    const Identities found = measure_identities(d, source.vector(d.wilson()), tolerance);
    for (const auto& [name, violation] : {std::pair{"sign_squared", found.sign_squared},
                                          {"ginsparg_wilson", found.ginsparg_wilson},
                                          {"normality", found.normality}}) {
      rows.push_back({{"identity", name},
                      {"measured", violation.measured},
                      {"allowed", violation.allowed},
                      {"holds", violation.holds()}});
      if (!violation.holds()) report.failure = std::string(name) + " exceeds what the bound allows";
    }
  } catch (const SignError& error) {
    report.failure = error.what();
  }
  report.results.update({{"valid", report.failure.empty()}, {"identities", rows}});
  report.results.update(overlap.costs());
  return report;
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
  return {"spectrum", "find the low modes of Q and its extreme moduli, or the low modes of D(0)",
          "spectrum --lattice 6 --modes 8 --save-modes low.modes",
          overlap_options() + matrix_options() + own + index_options("1e-10"), run_spectrum};
}

Command index_command() {
  return {"index", "count the zero modes of D(0) by chirality", "index --lattice 4 --beta 5.8",
          overlap_options() + index_options("1e-8") + Options{{"output", value::text()}},
          run_index};
}

Command check_command() {
  return {"check", "measure sign^2 = 1, the Ginsparg-Wilson relation and normality",
          "check --lattice 6 --tol 1e-8",
          overlap_options() + Options{source_option("random"),
                                      {"tol", value::tolerance("1e-10"), "of each sign function"}},
          run_check};
}

}  // namespace minioverlap::cli
