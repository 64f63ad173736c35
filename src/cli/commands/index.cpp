#include "cli/commands/overlap_problem.hpp"
#include "cli/commands/topology.hpp"

namespace minioverlap::cli {
namespace {

Report run_index(Context& context) {
  IndexOptions options = index_options_of(context.args);
  OverlapProblem overlap(context);
  overlap.problem().report_charge();
  OverlapOperator& d = overlap.build(context, 0);

  Progress progress(context, "index");
  show_progress(options, progress);
  const IndexResult result = find_index(d, options);

  std::optional<double> gap;
  if (result.index) gap = std::min(*result.positive.gap, *result.negative.gap);
  Report report{overlap.problem().description(), result.message};
  report.results.update(describe_index(result));
  report.results["gap"] = or_null(gap);
  report.results.update(overlap.costs());
  return report;
}

}  // namespace

Command index_command() {
  const Options own{{"tol", value::tolerance("1e-8"), "of each sign function; at most 1e-5"},
                    index_steps_option(),
                    {"source", value::text()},
                    {"output", value::text()}};
  return {"index", "count the zero modes of D(0) by chirality", "index --lattice 4 --beta 5.8",
          overlap_options() + own, run_index};
}

}  // namespace minioverlap::cli
