#include "commands/index.hpp"

#include <algorithm>
#include <optional>

#include "cli/command.hpp"
#include "cli/context.hpp"
#include "cli/json.hpp"
#include "cli/options.hpp"
#include "cli/progress.hpp"
#include "cli/report.hpp"
#include "commands/answers.hpp"
#include "commands/overlap_problem.hpp"
#include "commands/problem.hpp"
#include "commands/zero_modes.hpp"
#include "minioverlap/overlap/index.hpp"
#include "minioverlap/overlap/overlap_operator.hpp"

namespace minioverlap::cli {
namespace {

Report run_index(Context& context) {
  IndexOptions options = read_zero_mode_options(context.args);
  OverlapProblem overlap(context);
  overlap.kernel().build(Problem::Charge::measure);
  OverlapOperator& d = overlap.build_operator(0);

  show_zero_mode_progress(options, d, Progress(context, "index"));
  const IndexResult result = find_index(d, options);

  std::optional<double> gap;
  if (result.index) gap = std::min(*result.positive.gap, *result.negative.gap);
  Report report;
  report.failure = result.message;
  report.results = overlap.kernel().description();
  report.results.update(describe_zero_modes(result));
  report.results["gap"] = or_null(gap);
  report.results.update(overlap.describe_costs());
  return report;
}

}  // namespace

Command index_command() {
  // It writes nothing, but accepts --output for the sake of a deck that other commands share.
  const Options ignored{{"output", value::text()}};
  Command command;
  command.name = "index";
  command.summary = "count the zero modes of D(0) by chirality";
  command.example = "index --lattice 4 --beta 5.8";
  command.options = overlap_options() + zero_mode_options("1e-8") + ignored;
  command.run = run_index;
  command.answer = index_answer;
  return command;
}

}  // namespace minioverlap::cli
