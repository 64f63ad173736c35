#include "cli/fields.hpp"
#include "cli/machine.hpp"
#include "cli/reproduce/study.hpp"

namespace minioverlap::cli {
namespace {

Report run_reproduce(Context& context) {
  const std::vector<std::pair<std::string, Report (*)(Study&)>> parts{
      {"table1", reproduce_table1},
      {"table2", reproduce_table2},
      {"table3", reproduce_table3},
      {"figure1", reproduce_figure1},
      {"figure2", reproduce_figure2}};
  const std::string what =
      context.args.choice("what", {"table1", "table2", "table3", "figure1", "figure2", "all"});
  Study study(context);
  if (what == "all" || what == "table3" || what == "figure2") study.prepare_lattice();
  if (what == "all" || what == "table3") warn_about_timing(context);

  Report report{{{"output_dir", context.args.text("output-dir")}}};
  for (const auto& [name, reproduce] : parts) {
    if (what != name && what != "all") continue;
    const Report part = reproduce(study);
    report.results[name] = part.results;
    if (!part.failure.empty()) report.failure = part.failure;
  }
  return report;
}

}  // namespace

Command reproduce_command() {
  return {"reproduce",
          "compute the paper's tables and figures, beside the printed ones",
          "reproduce all --quick --output-dir results/quick",
          {{"what", "WHAT", "", "table1, table2, table3, figure1, figure2 or all"},
           {"output-dir", "DIR", "results", "for tables, plots and cached fields"},
           {"quick", "", "", "table3 and figure2 on 4^4 fields, in seconds"},
           {"lattice", "XxYxZxT", "", "table3 and figure2 on this lattice (default: 16^4)"},
           {"field", "N", "1", "the field of table3 that figure2 is drawn for"},
           rank_grid_option()},
          run_reproduce,
          "what"};
}

}  // namespace minioverlap::cli
