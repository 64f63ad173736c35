#include "cli/commands/overlap_problem.hpp"
#include "cli/commands/source.hpp"
#include "minioverlap/overlap/identities.hpp"

namespace minioverlap::cli {
namespace {

Report run_check(Context& context) {
  const double tolerance = context.args.number("tol");
  OverlapProblem overlap(context);
  const Source source(context.args, overlap.problem().part());
  OverlapOperator& d = overlap.build(context, 0);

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

Command check_command() {
  return {"check", "measure sign^2 = 1, the Ginsparg-Wilson relation and normality",
          "check --lattice 6 --tol 1e-8",
          overlap_options() + Options{source_option("random"),
                                      {"tol", value::tolerance("1e-10"), "of each sign function"}},
          run_check};
}

}  // namespace minioverlap::cli
