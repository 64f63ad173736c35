#include "commands/compare.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <string>
#include <string_view>
#include <vector>

#include "cli/arguments.hpp"
#include "cli/command.hpp"
#include "cli/context.hpp"
#include "cli/json.hpp"
#include "cli/options.hpp"
#include "cli/progress.hpp"
#include "cli/report.hpp"
#include "commands/method_options.hpp"
#include "commands/problem.hpp"
#include "commands/source.hpp"
#include "minioverlap/core/files.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/text.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/paper/comparison.hpp"
#include "minioverlap/paper/reference_answer.hpp"
#include "minioverlap/sign/registry.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::cli {
namespace {

/// The source twice, the reference answer and one method's answer, beside what a sign needs.
constexpr int least_comparison_vectors = 12;

/// The text is "all", or names between commas.
std::vector<std::string> parse_methods(const std::string& text) {
  std::vector<std::string> known = strategy_names();
  if (lower_case(text) == "all") return known;
  std::vector<std::string> methods;
  for (const std::string_view name : split(text, ",")) {
    methods.push_back(known[index_of_name("method", std::string(name), known)]);
  }
  return methods;
}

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
          {"verified", result.certified() ? Json(!run.exceeds_claim) : Json()}};
}

Report run_compare(Context& context) {
  Arguments& args = context.args;
  ComparisonOptions options;
  options.methods = args.get<std::vector<std::string>>("methods");
  args.record("methods", fmt::format("{}", fmt::join(options.methods, ",")));
  const auto output_path = args.if_given<std::string>("output");
  options.sign = read_sign_options(context, options.methods, 1);
  options.curves = output_path.has_value();
  Problem problem(context, least_comparison_vectors);
  const Source source(args, problem.part());
  problem.build();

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

  const std::string title = operator_in_words(args) + ", source " + args.text("source");
  // The curves show where a bound is false, so they are written even if the comparison fails.
  if (output_path && !comparison.runs.empty()) {
    write_text(context.comm, *output_path, comparison.csv(title));
  }

  Report report;
  report.failure = comparison.failure;
  report.results = problem.description();
  Json& facts = report.results;
  facts["methods"] = Json::array();
  for (const MethodRun& run : comparison.runs) facts["methods"].push_back(describe_method_run(run));
  facts["methods_title"] = fmt::format("The methods to {:g} on {}", options.sign.tolerance, title);
  facts["reference_bound"] = or_null(comparison.reference.error_bound());
  return report;
}

}  // namespace

Command compare_command() {
  const Options own{source_option(),
                    {"methods", new Value("a,b,c", "all", parse_methods),
                     fmt::format("any of {}", fmt::join(strategy_names(), ", "))},
                    {"output", value::output_file("FILE.csv"),
                     "write the error against the products, for 'plot.py compare'; it takes "
                     "several times as long"},
                    {"max-matvecs", value::count(static_cast<int>(SignOptions().max_matvecs), 1),
                     "each method gives up after this many applications of Q"}};
  Command command;
  command.name = "compare";
  command.summary = "compare the methods' products, times and true errors on one problem";
  command.example = "compare --lattice 6 --methods zolotarev,lanczos,chebyshev --output curves.csv";
  command.options = wilson_options() + matrix_options() + own + sign_options();
  command.run = run_compare;
  return command;
}

}  // namespace minioverlap::cli
