#include "commands/compare.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <string>
#include <vector>

#include "cli/arguments.hpp"
#include "cli/command.hpp"
#include "cli/context.hpp"
#include "cli/json.hpp"
#include "cli/options.hpp"
#include "cli/progress.hpp"
#include "cli/report.hpp"
#include "commands/coefficients_option.hpp"
#include "commands/method_options.hpp"
#include "commands/modes.hpp"
#include "commands/problem.hpp"
#include "commands/source.hpp"
#include "commands/working_clock.hpp"
#include "minioverlap/core/files.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/paper/comparison.hpp"
#include "minioverlap/paper/reference_answer.hpp"
#include "minioverlap/sign/failures.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::cli {
namespace {

/// The source twice, the reference answer and one method's answer, beside what a sign needs.
constexpr int least_comparison_vectors = 12;

std::string operator_in_words(Arguments& args) {
  if (args.given("matrix")) return args.text("matrix");
  if (args.given("gauge")) return args.text("gauge");
  return fmt::format("a quenched {} field of seed {}", to_string(args.get<Coordinates>("lattice")),
                     args.get<Index>("seed"));
}

/// One row of the report's table.
Json describe_method_run(const MethodRun& run) {
  const SignResult& result = run.result;
  return {{"method", run.method},
          {"matvecs", result.matvecs},
          {"seconds", run.seconds},
          {"error_bound", run.error ? or_null(result.error_bound()) : Json()},
          {"error", or_null(run.error)},
          {"error_estimate", or_null(result.error_estimate)},
          {"setup_matvecs", result.setup_matvecs},
          {"check_matvecs", result.check_matvecs},
          {"verified", result.certified() ? Json(!run.exceeds_claim) : Json()},
          {"sign_matvecs", run.sign_matvecs()},
          {"deflated_modes", result.deflated_modes},
          {"failure", result.converged() ? Json() : Json(to_string(result.failure))}};
}

/// The same row in 100 columns. An estimate stands in the place of the bound, after a tilde.
Json describe_run_briefly(const MethodRun& run) {
  const Json full = describe_method_run(run);
  Json claim = full["error_bound"];
  if (run.error && run.result.error_estimate) {
    claim = fmt::format("~{:.3g}", *run.result.error_estimate);
  }
  return {{"method", run.method},
          {"matvecs", full["matvecs"]},
          {"setup", full["setup_matvecs"]},
          {"sign", full["sign_matvecs"]},
          {"check", full["check_matvecs"]},
          {"deflated", full["deflated_modes"]},
          {"seconds", run.seconds},
          {"error_bound", claim},
          {"error", full["error"]},
          {"verified", run.error ? full["verified"] : Json("failed")}};
}

/// Which methods cost least, and whether the bounds hold. It is empty if none has an answer.
std::string outcome_in_words(const std::vector<MethodRun>& runs) {
  std::vector<MethodRun> answered;
  int bounds = 0;
  int true_bounds = 0;
  for (const MethodRun& run : runs) {
    if (run.error) answered.push_back(run);
    if (run.result.certified()) ++bounds;
    if (run.result.certified() && !run.exceeds_claim) ++true_bounds;
  }
  if (answered.empty()) return "";
  const auto least = [&](const auto& cost) {
    const auto costs_less = [&](const MethodRun& a, const MethodRun& b) {
      return cost(a) < cost(b);
    };
    return *std::min_element(answered.begin(), answered.end(), costs_less);
  };
  const MethodRun in_sign = least([](const MethodRun& run) { return run.sign_matvecs(); });
  const MethodRun in_all = least([](const MethodRun& run) { return run.result.matvecs; });
  const MethodRun in_time = least([](const MethodRun& run) { return run.seconds; });
  return fmt::format(
      "{} takes the fewest matvecs, {}; without set-up and check, {} with {}.\n"
      "{} is the fastest, at {:.3g} s. {} of {} methods answer, and {} of {} bounds hold.\n",
      in_all.method, in_all.result.matvecs, in_sign.method, in_sign.sign_matvecs(), in_time.method,
      in_time.seconds, answered.size(), runs.size(), true_bounds, bounds);
}

Report run_compare(Context& context) {
  Arguments& args = context.args;
  ComparisonOptions options;
  options.methods = read_methods(args);
  if (register_coefficients_method(context)) options.methods.emplace_back(coefficients_method_name);
  const auto output_path = args.if_given<std::string>("output");
  options.sign = read_sign_options(context, options.methods, 1);
  options.curves = output_path.has_value();
  const bool with_costs = output_path && args.flag("output-costs");
  Modes modes(context, "deflate");
  Problem problem(context, least_comparison_vectors + modes.vectors_needed());
  const Source source(args, problem.part());
  problem.build();

  const double before_modes = working_seconds();
  modes.prepare_for_deflation(problem);
  options.modes = modes.measured();
  options.mode_matvecs = modes.matvecs();
  if (options.modes) options.mode_seconds = working_seconds() - before_modes;

  // The comparison announces each stage, and a long stage repeats that as it iterates.
  Progress progress(context, "compare");
  double fraction_done = 0;
  std::string stage;
  options.observer = [&](double done, const std::string& next_stage) {
    fraction_done = done;
    stage = next_stage;
    progress(fraction_done, stage);
  };
  options.sign.observer = [&](const SignProgress&) { progress(fraction_done, stage); };

  const Comparison comparison = compare_methods(problem.q(), source.vector(problem.q()), options);
  for (const std::string& warning : comparison.warnings) context.warn(warning);

  std::string title = operator_in_words(args) + ", source " + args.text("source");
  if (options.modes) title += fmt::format(", --deflate {}", modes.count());
  // The curves show where a bound is false, so they are written even if the comparison fails.
  if (output_path && !comparison.runs.empty()) {
    const auto columns = with_costs ? Comparison::Columns::with_costs : Comparison::Columns::plain;
    write_text(context.comm, *output_path, comparison.csv(title, columns));
  }

  Report report;
  report.failure = comparison.failure;
  report.results = problem.description();
  Json& facts = report.results;
  facts["methods"] = Json::array();
  for (const MethodRun& run : comparison.runs) {
    facts["methods"].push_back(describe_run_briefly(run));
    report.json_only["methods"].push_back(describe_method_run(run));
  }
  facts["methods_title"] = fmt::format("The methods to {:g} on {}", options.sign.tolerance, title);
  facts["reference_bound"] = or_null(comparison.reference.error_bound());
  report.answer = outcome_in_words(comparison.runs);
  return report;
}

}  // namespace

Command compare_command() {
  const Options own{source_option(),
                    methods_option("all", "the methods to run"),
                    coefficients_option("add a row for PFE/CG with"),
                    {"output", value::output_file("FILE.csv"),
                     "write the error against the products, for 'plot.py compare'; it takes "
                     "several times as long"},
                    {"output-costs", value::flag(),
                     "add columns for set-up, check, deflated modes and seconds to that file"},
                    {"max-matvecs", value::count(static_cast<int>(SignOptions().max_matvecs), 1),
                     "each method gives up after this many applications of Q"}};
  Command command;
  command.name = "compare";
  command.summary = "compare the methods' products, times and true errors on one problem";
  command.example = "compare --lattice 6 --methods zolotarev,lanczos,chebyshev --output curves.csv";
  command.options = wilson_options() + matrix_options() + own +
                    sign_options(SingularityCheck::by_reference) + deflation_options();
  command.run = run_compare;
  return command;
}

}  // namespace minioverlap::cli
