#include <fmt/format.h>

#include <numeric>

#include "cli/commands/modes.hpp"
#include "cli/commands/source.hpp"
#include "cli/commands/table_files.hpp"
#include "cli/progress.hpp"
#include "minioverlap/core/runtime.hpp"
#include "minioverlap/sign/monitor.hpp"
#include "minioverlap/sign/registry.hpp"
#include "minioverlap/sign/sign_function.hpp"

namespace minioverlap::cli {
namespace {

StoppingRule stopping_rule_of(Arguments& args) {
  const std::string rule = args.text("stopping");
  const bool no_removal = args.flag("no-removal");
  if (no_removal && args.given("stopping") && rule != "first-residual") {
    throw InputError("--no-removal contradicts --stopping " + rule);
  }
  if (no_removal || rule == "first-residual") return StoppingRule::first_residual;
  return rule == "removal" ? StoppingRule::removal : StoppingRule::bound;
}

SignOptions sign_options_of(Arguments& args) {
  SignOptions options;
  options.tolerance = args.number("tol");
  options.interval = args.if_given<Interval>("interval");
  options.shift_window = args.if_given<int>("shift-window").value_or(0);
  options.stopping = stopping_rule_of(args);
  options.single_precision = !args.flag("double-only");
  options.reorthogonalise = args.flag("reorthogonalise");
  options.check_singularity = args.flag("check-singularity") || args.given("matrix");
  options.max_matvecs = args.count("max-matvecs");
  options.deflate_as_needed = !args.given("deflate") && !options.interval;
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
  facts["deflated_modes"] = result.deflated_modes;
  if (result.interval) facts["interval"] = to_list(*result.interval);
  if (result.ritz_range) facts["ritz_range"] = to_list(*result.ritz_range);
  return facts;
}

/// x = sign(Q) x. The modes have taken `spent` of the `limit` on applications of Q, and the sources
/// share the rest.
std::vector<SignResult> apply_within_limit(SignFunction& sign, const std::vector<Vector>& x,
                                           SignOptions options, std::optional<Index> limit,
                                           Index spent) {
  if (!limit) return sign.apply_batch(x, x, options);
  options.max_matvecs = (*limit - spent) / static_cast<Index>(x.size());
  std::vector<SignResult> results(
      x.size(),
      failed(SignFailure::iteration_limit, "the limit leaves nothing for the sign function"));
  if (options.max_matvecs > 0) results = sign.apply_batch(x, x, options);
  for (SignResult& result : results) {
    if (result.failure != SignFailure::iteration_limit || options.max_matvecs == *limit) continue;
    result.message +=
        spent > 0 ? fmt::format("; the low modes took {} of the limit of {} applications of Q",
                                spent, *limit)
                  : fmt::format("; the sources share the limit of {}", *limit);
  }
  return results;
}

Report run_sign(Context& context) {
  const std::string method = context.args.text("method");
  SignOptions options = sign_options_of(context.args);
  const auto output = context.args.if_given<std::string>("output");
  const auto history_path = context.args.if_given<std::string>("history");
  Modes modes(context, "deflate");
  Problem problem(context, 8 + modes.vectors_needed());
  const Source source(context.args, problem.part(), true);
  problem.check_memory(7 + source.count() + modes.vectors_needed(), output ? source.count() : 0);
  problem.build(context);
  // The default limit is meant for the sign function alone: many modes may well need more.
  const std::optional<Index> budget = context.args.if_given<int>("max-matvecs");
  modes.obtain(context, problem, budget);
  const std::vector<Vector> x = source.vectors(problem.q());

  Progress progress(context, "sign");
  std::vector<double> fractions(x.size());
  Json history = Json::array();
  options.observer = [&](const SignProgress& now) {
    fractions[now.source] = converged_fraction(now.residual, options.tolerance);
    progress(std::accumulate(fractions.begin(), fractions.end(), 0.) / source.count(),
             fmt::format("{}{} applications of Q, residual {:.1e}",
                         x.size() > 1 ? fmt::format("source {}, ", now.source) : "", now.matvecs,
                         now.residual));
    if (!history_path) return;
    history.push_back({{"iteration", now.iteration},
                       {"matvecs", now.matvecs},
                       {"residual", now.residual},
                       {"bound", or_null(now.bound)}});
    if (x.size() > 1) history.back()["source"] = now.source;
  };
  const double start = wall_seconds();
  SignFunction sign(problem.q(), method);
  if (modes.found()) sign.deflate(*modes.found());
  const double tuned = problem.tuning_seconds();
  const std::vector<SignResult> results =
      apply_within_limit(sign, x, options, budget, modes.matvecs());
  const double seconds = wall_seconds() - start + problem.seconds() + modes.seconds();
  const double setup_seconds =
      problem.seconds() + modes.seconds() + problem.tuning_seconds() - tuned;
  const SignResult result = summarise(results);

  if (output && result.converged()) problem.write(*output, x, source.axes());
  if (result.dropped_modes > 0) {
    context.warn(
        fmt::format("{} of the {} low modes are too inexact for this tolerance, and were not used",
                    result.dropped_modes, sign.modes()));
  }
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
  if (!source.axes().empty()) {
    report.results.update({{"sources", source.count()}, {"batch", result.batch}});
    for (const SignResult& one : results) {
      report.results["error_bounds"].push_back(or_null(one.error_bound()));
    }
  }
  report.results.update({{"seconds", seconds}, {"setup_seconds", setup_seconds}});
  return report;
}

}  // namespace

Command sign_command() {
  const Options own{
      source_option(),
      source_count_option(),
      output_option(),
      {"method", value::choice("method", strategy_names(), strategy_names()[0]),
       fmt::format("{}", fmt::join(strategy_names(), ", "))},
      {"tol", value::tolerance("1e-10"), "for the error, relative to the norm of the source"},
      {"interval", value::interval(),
       "the least and greatest modulus of Q's eigenvalues, if known"},
      {"shift-window", value::count({}, 1, 1024),
       "iterations between updates of the shifts; 1 is the paper's (default: by free memory)"},
      {"stopping", value::choice("stopping rule", {"bound", "first-residual", "removal"}, "bound"),
       "for PFE/CG: bound, or the paper's first-residual or removal"},
      {"no-removal", value::flag(), "keep converged shifts; the same as --stopping first-residual"},
      {"double-only", value::flag(), "never go over to single precision"},
      {"reorthogonalise", value::flag(),
       "for borici, van-der-vorst and harmonic; stores the basis"},
      {"check-singularity", value::flag(),
       "also look for zero eigenvalues that the source misses; always on for a matrix"},
      {"max-matvecs", value::count(static_cast<int>(SignOptions().max_matvecs), 1),
       "give up after this many applications of Q; if it is given, for modes and all sources "
       "together"},
      {"history", value::output_file(), "write bound and residual of each iteration as CSV"}};
  return {"sign", "compute sign(Q)v with an error bound",
          "sign --lattice 8 --source random --output answer.npy",
          wilson_options() + matrix_options() + own + deflation_options(), run_sign};
}

}  // namespace minioverlap::cli
