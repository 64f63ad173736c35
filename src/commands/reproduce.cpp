#include "commands/reproduce.hpp"

#include <fmt/format.h>

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "cli/arguments.hpp"
#include "cli/command.hpp"
#include "cli/context.hpp"
#include "cli/json.hpp"
#include "cli/lattice_options.hpp"
#include "cli/machine_record.hpp"
#include "cli/options.hpp"
#include "cli/progress.hpp"
#include "cli/report.hpp"
#include "cli/tables.hpp"
#include "commands/method_options.hpp"
#include "commands/own_options.hpp"
#include "commands/plot_script.hpp"
#include "minioverlap/core/files.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/lattice/heatbath.hpp"
#include "paper/paper.hpp"

namespace minioverlap::cli {
namespace {

/// A table or figure of the paper, by its name on the command line.
struct NamedExhibit {
  std::string name;
  std::function<paper::Exhibit()> compute;
};

/// The fields that table 3 and figure 2 are computed on.
paper::Study read_study(Context& context, const std::string& folder) {
  Arguments& args = context.args;
  const bool quick = args.flag("quick");
  const int side = quick ? 4 : 16;
  const Coordinates extents =
      args.if_given<Coordinates>("lattice").value_or(Coordinates{{side, side, side, side}});
  const Geometry geometry(context.comm, extents, args.if_given<Coordinates>("rank-grid"));

  constexpr int least_vectors = 64;
  require_memory(
      context.comm,
      WilsonOperator::footprint(geometry, WilsonOptions(), least_vectors, /*with_field=*/true),
      "the lattice " + to_string(geometry.extents()));

  paper::Study study{geometry};
  study.sweeps = quick ? 20 : HeatbathOptions().sweeps;
  study.folder = folder;
  study.generate = field_generator(context);
  return study;
}

/// The methods of table 3 and of figure 2. An exhibit that is not wanted has none.
struct ChosenMethods {
  std::vector<std::string> rows;
  std::vector<std::string> curves;
};

ChosenMethods read_chosen_methods(Context& context,
                                  const std::function<bool(const std::string&)>& is_wanted) {
  Arguments& args = context.args;
  const bool is_given = args.given("methods");
  ChosenMethods chosen;
  if (is_wanted("table3")) {
    chosen.rows = is_given ? read_methods(args) : paper::default_table3_methods();
  }
  if (is_wanted("figure2")) {
    chosen.curves = is_given ? read_methods(args) : paper::default_figure2_methods();
  }
  std::vector<std::string> all = chosen.rows;
  all.insert(all.end(), chosen.curves.begin(), chosen.curves.end());
  if (!all.empty()) read_own_options(context, all);
  return chosen;
}

/// All files that an exhibit may write.
std::vector<std::string> exhibit_files(const std::string& folder, const std::string& name) {
  const std::string stem = folder + "/" + name;
  std::vector<std::string> files{stem + ".csv", stem + ".md", stem + ".png"};
  if (name == "table3") files.insert(files.end(), {stem + "_fields.csv", stem + ".state.json"});
  return files;
}

std::string exhibit_as_markdown(const std::string& name, const paper::Exhibit& exhibit) {
  std::string note = exhibit.note;
  if (!exhibit.appendix.empty()) note += "\n\n" + as_markdown(exhibit.appendix);
  if (name.rfind("figure", 0) == 0) note += fmt::format("\n\n![{0}]({0}.png)", name);
  const Json& table = exhibit.as_printed.empty() ? exhibit.rows : exhibit.as_printed;
  return fmt::format("# {}\n\n{}\n{}\n", exhibit.title, as_markdown(table), note);
}

/// Writes the CSV files and NAME.md, and NAME.png unless it is one of the two tables of poles.
void write_exhibit(Context& context, const std::string& folder, const std::string& name,
                   const paper::Exhibit& exhibit) {
  for (const auto& [table_name, table] : exhibit.data) {
    write_text(context.comm, fmt::format("{}/{}.csv", folder, table_name), as_csv(table));
  }
  const std::string stem = folder + "/" + name;
  write_text(context.comm, stem + ".md", exhibit_as_markdown(name, exhibit));
  if (name != "table1" && name != "table2") draw_plot(context, name, stem + ".csv");
}

Report run_reproduce(Context& context) {
  const std::string what = context.args.text("what");
  const auto is_wanted = [&](const std::string& name) { return what == name || what == "all"; };
  const std::string folder = context.args.text("output-dir");
  make_folder(context.comm, folder);
  std::optional<paper::Study> study;
  if (is_wanted("table3") || is_wanted("figure2")) study.emplace(read_study(context, folder));
  const int field = is_wanted("figure2") ? context.args.count("field") : 0;
  const ChosenMethods methods = read_chosen_methods(context, is_wanted);
  if (is_wanted("table3")) warn_about_timing(context);
  context.warn_of_unused_options();

  const std::vector<NamedExhibit> exhibits{
      {"table1", paper::table1},
      {"table2", paper::table2},
      {"table3", [&] { return paper::table3(*study, methods.rows, Progress(context, "table3")); }},
      {"figure1", paper::figure1},
      {"figure2", [&] {
         return paper::figure2(*study, methods.curves, field, Progress(context, "figure2"));
       }}};
  for (const auto& [name, compute] : exhibits) {
    if (!is_wanted(name)) continue;
    context.args.claim_outputs(context.comm, "output-dir", exhibit_files(folder, name));
  }

  Report report;
  report.results["output_dir"] = folder;
  for (const auto& [name, compute] : exhibits) {
    if (!is_wanted(name)) continue;
    const paper::Exhibit exhibit = compute();
    for (const std::string& warning : exhibit.warnings) context.warn(warning);
    write_exhibit(context, folder, name, exhibit);
    report.results[name] = exhibit.for_terminal.empty() ? exhibit.rows : exhibit.for_terminal;
    report.json_only[name] = exhibit.rows;
    report.answer += exhibit.summary + "\n";
    report.results[name + "_title"] = exhibit.title;
    if (!exhibit.failure.empty()) report.failure = exhibit.failure;
  }
  return report;
}

}  // namespace

Command reproduce_command() {
  const std::vector<std::string> targets{"table1", "table2", "table3", "figure1", "figure2", "all"};
  Command command;
  command.name = "reproduce";
  command.summary = "compute the paper's tables and figures, beside the printed ones";
  command.example = "reproduce all --quick --output-dir results/quick";
  command.options = {
      {"what", value::choice("target", targets), "table1, table2, table3, figure1, figure2 or all"},
      {"output-dir", new Path(Path::Use::folder, "DIR", "results"),
       "for tables, plots and cached fields"},
      {"quick", value::flag(), "table3 and figure2 on 4^4 fields, in seconds"},
      {"lattice", value::extents(), "table3 and figure2 on this lattice (default: 16^4)"},
      {"field", value::count(1, 1, paper::hard_field),
       "the field of table3 that figure2 is drawn for; 6 is the hard one"},
      methods_option("", "the rows of table3 and the curves of figure2, in place of the paper's"),
      rank_grid_option()};
  command.options = command.options + own_options();
  command.positional = "what";
  command.run = run_reproduce;
  return command;
}

}  // namespace minioverlap::cli
