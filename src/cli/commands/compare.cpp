#include <fmt/format.h>

#include "cli/commands/method_options.hpp"
#include "cli/commands/problem.hpp"
#include "cli/commands/source.hpp"
#include "cli/progress.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/io/text.hpp"
#include "minioverlap/sign/comparison.hpp"
#include "minioverlap/sign/registry.hpp"

namespace minioverlap::cli {
namespace {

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
  problem.build(context);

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

Command compare_command() {
  const Options own{source_option(),
                    {"methods", new Parsed<std::vector<std::string>>("a,b,c", "all", parse_methods),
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
