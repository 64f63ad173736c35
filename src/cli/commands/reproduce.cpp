#include <fmt/core.h>

#include "cli/commands/fields.hpp"
#include "cli/commands/plot.hpp"
#include "cli/commands/table_files.hpp"
#include "cli/machine.hpp"
#include "cli/progress.hpp"
#include "paper/paper.hpp"

namespace minioverlap::cli {
namespace {

paper::Study study_of(Context& context, const std::string& folder) {
  Arguments& args = context.args;
  const bool quick = args.flag("quick");
  const int side = quick ? 4 : 16;
  const Geometry geometry(
      context.comm,
      args.if_given<Coordinates>("lattice").value_or(Coordinates{{side, side, side, side}}),
      args.if_given<Coordinates>("rank-grid"));
  paper::Study study{geometry, quick ? 20 : HeatbathOptions().sweeps, folder,
                     field_generator(context)};
  study.check_memory();
  return study;
}

/// Writes NAME.md and the CSV files, and NAME.png unless it is a table of poles.
void write_exhibit(Context& context, const std::string& folder, const std::string& name,
                   const paper::Exhibit& exhibit) {
  const auto path = [&](const std::string& file) { return folder + "/" + file; };
  for (const auto& [table, rows] : exhibit.data) {
    write_text(context.comm, path(table + ".csv"), as_csv(rows));
  }
  std::string note = exhibit.note;
  if (!exhibit.appendix.empty()) note += "\n\n" + as_markdown(exhibit.appendix);
  if (name.rfind("figure", 0) == 0) note += fmt::format("\n\n![{0}]({0}.png)", name);
  const Json& rows = exhibit.as_printed.empty() ? exhibit.rows : exhibit.as_printed;
  write_text(context.comm, path(name + ".md"),
             fmt::format("# {}\n\n{}\n{}\n", exhibit.title, as_markdown(rows), note));
  if (name != "table1" && name != "table2") plot(context, name, path(name + ".csv"));
}

Report run_reproduce(Context& context) {
  const std::string what = context.args.text("what");
  const auto wanted = [&](const std::string& name) { return what == name || what == "all"; };
  const std::string folder = context.args.text("output-dir");
  make_folder(context.comm, folder);
  check_writable(context.comm, folder + "/table1.csv");
  std::optional<paper::Study> study;
  if (wanted("table3") || wanted("figure2")) study.emplace(study_of(context, folder));
  const int field = study ? context.args.count("field") : 0;
  if (wanted("table3")) warn_about_timing(context);

  const std::vector<std::pair<std::string, std::function<paper::Exhibit()>>> exhibits{
      {"table1", paper::table1},
      {"table2", paper::table2},
      {"table3", [&] { return paper::table3(*study, Progress(context, "table3")); }},
      {"figure1", paper::figure1},
      {"figure2", [&] { return paper::figure2(*study, field, Progress(context, "figure2")); }}};
  Report report{{{"output_dir", folder}}};
  for (const auto& [name, compute] : exhibits) {
    if (!wanted(name)) continue;
    const paper::Exhibit exhibit = compute();
    for (const std::string& warning : exhibit.warnings) context.warn(warning);
    write_exhibit(context, folder, name, exhibit);
    report.results[name] = exhibit.rows;
    if (!exhibit.failure.empty()) report.failure = exhibit.failure;
  }
  return report;
}

}  // namespace

Command reproduce_command() {
  const std::vector<std::string> targets{"table1", "table2", "table3", "figure1", "figure2", "all"};
  return {"reproduce",
          "compute the paper's tables and figures, beside the printed ones",
          "reproduce all --quick --output-dir results/quick",
          {{"what", value::choice("target", targets),
            "table1, table2, table3, figure1, figure2 or all"},
           {"output-dir", new Path(Path::Use::folder, "DIR", "results"),
            "for tables, plots and cached fields"},
           {"quick", value::flag(), "table3 and figure2 on 4^4 fields, in seconds"},
           {"lattice", value::extents(), "table3 and figure2 on this lattice (default: 16^4)"},
           {"field", value::count(1, 1, paper::field_count),
            "the field of table3 that figure2 is drawn for"},
           rank_grid_option()},
          run_reproduce,
          "what"};
}

}  // namespace minioverlap::cli
