#include <fmt/format.h>

#include "cli/modes.hpp"
#include "cli/progress.hpp"
#include "cli/source.hpp"
#include "cli/tables.hpp"
#include "minioverlap/core/runtime.hpp"
#include "minioverlap/sign/registry.hpp"
#include "minioverlap/sign/sign_function.hpp"

namespace minioverlap::cli {
namespace {

StoppingRule stopping_rule_of(Arguments& args) {
  const std::string rule = args.choice("stopping", {"bound", "first-residual", "removal"});
  const bool no_removal = args.flag("no-removal");
  if (no_removal && args.given("stopping") && rule != "first-residual") {
    throw InputError("--no-removal contradicts --stopping " + rule);
  }
  if (no_removal || rule == "first-residual") return StoppingRule::first_residual;
  return rule == "removal" ? StoppingRule::removal : StoppingRule::bound;
}

SignOptions sign_options_of(Arguments& args) {
  SignOptions options;
  options.tolerance = args.tolerance("tol");
  if (args.given("interval")) options.interval = args.interval("interval");
  if (args.given("shift-window")) options.shift_window = args.count("shift-window", 1, 1024);
  options.stopping = stopping_rule_of(args);
  options.single_precision = !args.flag("double-only");
  options.reorthogonalise = args.flag("reorthogonalise");
  options.check_singularity = args.flag("check-singularity") || args.given("matrix");
  options.max_matvecs = args.count("max-matvecs", 1);
  return options;
}

Json describe_result(const SignResult& result, Index mode_matvecs) {
  Json facts{{"certified", result.certified()}, {"error_bound", or_null(result.error_bound())}};
  if (result.error_estimate) facts["error_estimate"] = *result.error_estimate;
  if (const auto& terms = result.error_terms) {
    facts["error_terms"] = {{"approximation", terms->approximation},
                            {"iteration", terms->iteration},
                            {"removal", terms->removal},
                            {"rounding", terms->rounding},
                            {"deflation", terms->deflation}};
  }
  facts.update({{"matvecs", result.matvecs + mode_matvecs},
                {"setup_matvecs", result.setup_matvecs + mode_matvecs},
                {"check_matvecs", result.check_matvecs},
                {"single_matvecs", result.single_matvecs},
                {"iterations", result.iterations},
                {"attempts", result.attempts},
                {"poles", result.poles}});
  if (result.degree > 0) facts["degree"] = result.degree;
  if (result.shift_window > 0) facts["shift_window"] = result.shift_window;
  if (mode_matvecs > 0) facts["deflated_modes"] = result.deflated_modes;
  if (result.interval) facts["interval"] = to_list(*result.interval);
  if (result.ritz_range) facts["ritz_range"] = to_list(*result.ritz_range);
  return facts;
}

Report run_sign(Context& context) {
  const std::string method = context.args.choice("method", strategy_names());
  SignOptions options = sign_options_of(context.args);
  const auto output = output_path(context, "output");
  const auto history_path = output_path(context, "history");
  Modes modes(context, "deflate");
  Problem problem(context, 8 + modes.vectors_needed());
  const Source source(context.args, problem.part());
  problem.build();
  modes.obtain(context, problem);
  const Vector x = source.vector(problem.q());

  Progress progress(context.comm, "sign");
  Json history = Json::array();
  options.observer = [&](const SignProgress& now) {
    progress.update(
        converged_fraction(now.residual, options.tolerance),
        fmt::format("{} applications of Q, residual {:.1e}", now.matvecs, now.residual));
    if (!history_path) return;
    history.push_back({{"iteration", now.iteration},
                       {"matvecs", now.matvecs},
                       {"residual", now.residual},
                       {"bound", or_null(now.bound)}});
  };
  const double start = wall_seconds();
  SignFunction sign(problem.q(), method);
  if (modes.found()) sign.deflate(*modes.found());
  const SignResult result = sign.apply(x, x, options);
  const double setup_seconds = problem.seconds() + modes.seconds();
  const double seconds = wall_seconds() - start + setup_seconds;

  if (output && result.converged()) problem.write(*output, x);
  if (history_path) {
    write_text(context.comm, *history_path,
               history.empty() ? "iteration,matvecs,residual,bound\n" : as_csv(history));
  }
  if (result.error_estimate) {
    context.warn(method + " has an error estimate but no proven bound, so nothing is certified");
  }
  Report report{problem.description(), result.message};
  report.results["method"] = method;
  report.results.update(describe_result(result, modes.matvecs()));
  report.results.update({{"seconds", seconds}, {"setup_seconds", setup_seconds}});
  return report;
}

}  // namespace

Command sign_command() {
  const Options own{
      source_option(),
      output_option(),
      {"method", "NAME", strategy_names()[0], fmt::format("{}", fmt::join(strategy_names(), ", "))},
      {"tol", "TOL", "1e-10", "for the error, relative to the norm of the source"},
      {"interval", "a,b", "", "the least and greatest modulus of Q's eigenvalues, if known"},
      {"shift-window", "S", "",
       "iterations between updates of the shifts; 1 is the paper's (default: by free memory)"},
      {"stopping", "RULE", "bound", "for PFE/CG: bound, or the paper's first-residual or removal"},
      {"no-removal", "", "", "keep converged shifts; the same as --stopping first-residual"},
      {"double-only", "", "", "never go over to single precision"},
      {"reorthogonalise", "", "", "for borici, van-der-vorst and harmonic; stores the basis"},
      {"check-singularity", "", "",
       "also look for zero eigenvalues that the source misses; always on for a matrix"},
      {"max-matvecs", "N", std::to_string(SignOptions().max_matvecs),
       "give up after this many applications of Q"},
      {"history", "FILE", "", "write bound and residual of each iteration as CSV"}};
  return {"sign", "compute sign(Q)v with an error bound",
          "sign --lattice 8 --source random --output answer.npy",
          wilson_options() + matrix_options() + own + deflation_options(), run_sign};
}

}  // namespace minioverlap::cli
