// The commands `sign` and `compare`, which run the sign methods.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "cli/arguments.hpp"
#include "cli/command.hpp"
#include "cli/report.hpp"
#include "commands/problem.hpp"
#include "minioverlap/approx/interval.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/files.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/io/npy.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/overlap/overlap_operator.hpp"
#include "minioverlap/paper/comparison.hpp"
#include "minioverlap/sign/monitor.hpp"
#include "minioverlap/sign/registry.hpp"
#include "minioverlap/sign/sign_function.hpp"
#include "minioverlap/sign/strategy.hpp"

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

void warn_of_idle_options(Context& context, const std::vector<std::string>& methods, int sources) {
  const auto only_for = [&](const char* option, const std::vector<std::string>& users) {
    const bool used = std::find_first_of(methods.begin(), methods.end(), users.begin(),
                                         users.end()) != methods.end();
    if (used || !context.args.given(option)) return;
    context.warn(fmt::format("{} had no effect: it is for {}", context.args.origin(option),
                             fmt::join(users, ", ")));
  };
  const std::vector<std::string> multishift{"zolotarev", "neuberger", "ehn"};
  for (const char* option : {"shift-window", "stopping", "no-removal", "double-only"}) {
    only_for(option, multishift);
  }
  only_for("reorthogonalise", {"borici", "van-der-vorst", "harmonic"});
  if (context.args.given("matrix") || context.args.count("batch") <= 1) return;
  only_for("batch", sources > 1 ? multishift : std::vector<std::string>{"several sources"});
}

/// The tolerance, and the options that steer a sign method. --max-matvecs is the command's own.
Options method_options() {
  return {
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
       "also look for zero eigenvalues that the source misses; always on for a matrix"}};
}

/// Warns of each option that none of `methods` would obey, for so many sources.
SignOptions sign_options_of(Context& context, const std::vector<std::string>& methods,
                            int sources) {
  Arguments& args = context.args;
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
  warn_of_idle_options(context, methods, sources);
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

/// On a small matrix, what is kept of each source outweighs its vector.
void check_result_memory(const ArrayPart& part, int sources, bool with_history) {
  constexpr double bytes_per_result = 1500;
  // A row is held as numbers and as text. A quenched field takes about so many.
  constexpr double bytes_per_row = 250;
  double rows = with_history ? 500 : 0;
  if (part.shape.size() == 1) rows = std::min(rows, static_cast<double>(part.shape[0]));
  require_memory(part.comm, Footprint{0, sources * (bytes_per_result + rows * bytes_per_row)},
                 fmt::format("the results of {} sources", sources));
}

/// The count of iterations starts again with each pass. A source's last pass makes its answer; the
/// others found an interval, made an answer to check against, or showed a guess to be wrong.
std::string history_csv(const std::vector<SignProgress>& history,
                        const std::vector<SignResult>& results) {
  std::vector<int> iteration(results.size());
  std::vector<Index> setup_end(results.size());
  for (const SignProgress& now : history) {
    if (now.iteration <= std::exchange(iteration[now.source], now.iteration)) {
      setup_end[now.source] = now.matvecs - 1;
    }
  }
  const bool several = results.size() > 1;
  std::string text =
      fmt::format("iteration,matvecs,residual,bound,{}stage\n", several ? "source," : "");
  for (const SignProgress& now : history) {
    const bool setup =
        now.matvecs <= std::max(setup_end[now.source], results[now.source].setup_matvecs);
    text += fmt::format("{},{},{},{},{}{}\n", now.iteration, now.matvecs, now.residual,
                        now.bound ? fmt::format("{}", *now.bound) : "",
                        several ? fmt::format("{},", now.source) : "", setup ? "setup" : "sign");
  }
  return text;
}

Report run_sign(Context& context) {
  const std::string method = context.args.text("method");
  const auto output = context.args.if_given<std::string>("output");
  const auto history_path = context.args.if_given<std::string>("history");
  Modes modes(context, "deflate");
  Problem problem(context, 8 + modes.vectors_needed());
  const Source source(context.args, problem.part(), true);
  SignOptions options = sign_options_of(context, {method}, source.count());
  problem.check_memory(source.count() - 1, output ? 1 : 0);
  check_result_memory(problem.part(), source.count(), history_path.has_value());
  problem.build();
  // The default limit is meant for the sign function alone: many modes may well need more.
  const std::optional<Index> budget = context.args.if_given<int>("max-matvecs");
  const double before_modes = working_seconds();
  modes.obtain(problem, budget);
  const double preparation = problem.seconds() + working_seconds() - before_modes;
  std::vector<Vector> x(source.count());
  for (int i = 0; i < source.count(); ++i) x[i] = source.vector(problem.q(), i);

  Progress progress(context, "sign");
  std::vector<double> fractions(x.size());
  double done = 0;
  std::vector<SignProgress> history;
  options.observer = [&](const SignProgress& now) {
    const double fraction = converged_fraction(now.residual, options.tolerance);
    done += fraction - std::exchange(fractions[now.source], fraction);
    progress(done / source.count(),
             fmt::format("{}{} applications of Q, residual {:.1e}",
                         x.size() > 1 ? fmt::format("source {}, ", now.source) : "", now.matvecs,
                         now.residual));
    if (history_path && context.comm.rank() == 0) history.push_back(now);
  };
  const double start = wall_seconds();
  std::optional<SignFunction> sign(std::in_place, problem.q(), method);
  if (modes.found()) sign->deflate(*modes.found());
  const double tuned = problem.tuning_seconds();
  const std::vector<SignResult> results =
      apply_within_limit(*sign, x, options, budget, modes.matvecs());
  const double seconds = wall_seconds() - start + preparation;
  const double setup_seconds = preparation + problem.tuning_seconds() - tuned;
  const SignResult result = summarise(results);

  if (result.dropped_modes > 0) {
    context.warn(
        fmt::format("{} of the {} low modes are too inexact for this tolerance, and were not used",
                    result.dropped_modes, sign->modes()));
  }
  sign.reset();  // its vectors may fill the memory that writing needs
  if (output && result.converged()) problem.write(*output, x, source.axes());
  if (history_path) write_text(context.comm, *history_path, history_csv(history, results));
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

std::vector<std::string> parse_methods(const std::string& text) {
  std::vector<std::string> known = strategy_names();
  if (lower_case(text) == "all") return known;
  std::vector<std::string> methods;
  for (const std::string_view name : split(text, ",")) {
    methods.push_back(known[index_of_name("method", std::string(name), known)]);
  }
  return methods;
}

std::string title_of(Arguments& args, const Problem& problem) {
  const std::string q =
      problem.is_matrix() ? args.text("matrix")
      : args.given("gauge")
          ? args.text("gauge")
          : fmt::format("a quenched {} field of seed {}",
                        to_string(args.get<Coordinates>("lattice")), args.get<Index>("seed"));
  return fmt::format("{}, source {}", q, args.text("source"));
}

Json describe_run(const MethodRun& run) {
  const SignResult& result = run.result;
  return {{"method", run.method},
          {"matvecs", result.matvecs},
          {"seconds", run.seconds},
          {"error_bound", run.error ? or_null(result.error_bound()) : Json()},
          {"error", or_null(run.error)},
          {"error_estimate", or_null(result.error_estimate)},
          {"setup_matvecs", result.setup_matvecs},
          {"check_matvecs", result.check_matvecs},
          {"verified", result.certified() ? Json(!run.exceeds_claim) : Json()}};
}

Report run_compare(Context& context) {
  Arguments& args = context.args;
  const auto methods = args.get<std::vector<std::string>>("methods");
  args.note("methods", fmt::format("{}", fmt::join(methods, ",")));
  const auto output = args.if_given<std::string>("output");
  ComparisonOptions options{methods, sign_options_of(context, methods, 1), output.has_value()};
  // The source twice, the reference and an answer, beside what a sign needs.
  Problem problem(context, 12);
  const Source source(args, problem.part());
  problem.build();

  Progress progress(context, "compare");
  std::pair<double, std::string> stage;
  options.observer = [&](double done, const std::string& next) {
    stage = {done, next};
    progress(done, next);
  };
  options.sign.observer = [&](const SignProgress&) { progress(stage.first, stage.second); };
  const Comparison comparison = compare_methods(problem.q(), source.vector(problem.q()), options);
  for (const std::string& warning : comparison.warnings) context.warn(warning);

  const std::string title = title_of(args, problem);
  // The curves show where a bound is false, so they are written then too.
  if (output && !comparison.runs.empty()) write_text(context.comm, *output, comparison.csv(title));
  Report report{problem.description(), comparison.failure};
  Json& facts = report.results;
  facts["methods"] = Json::array();
  for (const MethodRun& run : comparison.runs) facts["methods"].push_back(describe_run(run));
  facts["methods_title"] = fmt::format("The methods to {:g} on {}", options.sign.tolerance, title);
  facts["reference_bound"] = or_null(comparison.reference.error_bound());
  return report;
}

}  // namespace

Command sign_command() {
  const Options own{
      {"method", value::choice("method", strategy_names(), strategy_names()[0]),
       fmt::format("{}", fmt::join(strategy_names(), ", "))},
      {"max-matvecs", value::count(static_cast<int>(SignOptions().max_matvecs), 1),
       "give up after this many applications of Q; if it is given, for modes and all sources "
       "together"},
      {"history", value::output_file(), "write bound and residual of each iteration as CSV"}};
  return {"sign", "compute sign(Q)v with an error bound",
          "sign --lattice 8 --source random --output answer.npy",
          wilson_options() + matrix_options() + sources_and_answers_options() + own +
              method_options() + deflation_options(),
          run_sign};
}

Command compare_command() {
  const Options own{source_option(),
                    {"methods", new Value("a,b,c", "all", parse_methods),
                     fmt::format("any of {}", fmt::join(strategy_names(), ", "))},
                    {"output", value::output_file("FILE.csv"),
                     "write the error against the products, for 'plot.py compare'; it takes "
                     "several times as long"},
                    {"max-matvecs", value::count(static_cast<int>(SignOptions().max_matvecs), 1),
                     "each method gives up after this many applications of Q"}};
  return {"compare", "compare the methods' products, times and true errors on one problem",
          "compare --lattice 6 --methods zolotarev,lanczos,chebyshev --output curves.csv",
          wilson_options() + matrix_options() + own + method_options(), run_compare};
}

}  // namespace minioverlap::cli
