#include "commands/check.hpp"

#include <string>

#include "cli/command.hpp"
#include "cli/context.hpp"
#include "cli/json.hpp"
#include "cli/options.hpp"
#include "cli/report.hpp"
#include "commands/answers.hpp"
#include "commands/overlap_problem.hpp"
#include "commands/source.hpp"
#include "minioverlap/overlap/identities.hpp"
#include "minioverlap/overlap/overlap_operator.hpp"

namespace minioverlap::cli {
namespace {

Report run_check(Context& context) {
  const double tolerance = context.args.number("tol");
  OverlapProblem overlap(context);
  const Source source(context.args, overlap.kernel().part());
  overlap.kernel().build();
  OverlapOperator& d = overlap.build_operator(0);

  Report report;
  report.results = overlap.kernel().description();
  Json table = Json::array();
  const auto add_identity = [&](const std::string& name, const auto& violation) {
    table.push_back({{"identity", name},
                     {"measured", violation.measured},
                     {"allowed", violation.allowed},
                     {"holds", violation.holds()}});
    if (!violation.holds()) report.failure = name + " exceeds what the bound allows";
  };
  try {
    const Identities found = measure_identities(d, source.vector(d.wilson()), tolerance);
    add_identity("sign_squared", found.sign_squared);
    add_identity("ginsparg_wilson", found.ginsparg_wilson);
    add_identity("normality", found.normality);
  } catch (const SignError& error) {
    report.failure = error.what();
  }
  report.results.update({{"valid", report.failure.empty()}, {"identities", table}});
  report.results.update(overlap.describe_costs());
  return report;
}

}  // namespace

Command check_command() {
  const Options own{source_option("random"),
                    {"tol", value::tolerance("1e-10"), "of each sign function"}};
  Command command;
  command.name = "check";
  command.summary = "measure sign^2 = 1, the Ginsparg-Wilson relation and normality";
  command.example = "check --lattice 6 --tol 1e-8";
  command.options = overlap_options() + own;
  command.run = run_check;
  command.answer = check_answer;
  return command;
}

}  // namespace minioverlap::cli
