#include <fcntl.h>
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "cli/arguments.hpp"
#include "cli/build_settings.hpp"
#include "cli/command.hpp"
#include "cli/report.hpp"
#include "commands/commands.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/gamma_basis.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/lattice/heatbath.hpp"
#include "minioverlap/smearing/smearing.hpp"
#include "paper/paper.hpp"

namespace minioverlap::cli {
namespace {

namespace fs = std::filesystem;

/// Runs a program without a shell and without output.
bool succeeds(std::vector<std::string> words) {
  std::vector<char*> argv(words.size() + 1, nullptr);
  for (std::size_t i = 0; i < words.size(); ++i) argv[i] = words[i].data();
  posix_spawn_file_actions_t silence;
  posix_spawn_file_actions_init(&silence);
  for (const int stream : {STDOUT_FILENO, STDERR_FILENO}) {
    posix_spawn_file_actions_addopen(&silence, stream, "/dev/null", O_WRONLY, 0);
  }
  pid_t child = 0;
  int status = posix_spawnp(&child, argv[0], &silence, nullptr, argv.data(), environ);
  posix_spawn_file_actions_destroy(&silence);
  return status == 0 && waitpid(child, &status, 0) == child && status == 0;
}

std::string plot_script() {
  std::error_code error;
  const fs::path program = fs::read_symlink("/proc/self/exe", error);
  const fs::path installed = program.parent_path() / build_settings::installed_tools / "plot.py";
  return fs::exists(installed, error) ? installed.lexically_normal()
                                      : fs::path(build_settings::source_tools) / "plot.py";
}

/// Has tools/plot.py draw a plot of this `kind` beside the CSV file, or warns.
void plot(Context& context, const std::string& kind, const std::string& csv_path) {
  if (context.comm.rank() != 0) return;
  const std::string data = fs::absolute(csv_path);
  // The first Python on the path may not be the one that has matplotlib.
  for (const char* python : {"python3", "/usr/bin/python3"}) {
    if (succeeds({python, plot_script(), kind, data})) return;
  }
  context.warn(fmt::format("no plot was made; with matplotlib installed, run: python3 {} {} {}",
                           plot_script(), kind, data));
}

paper::Study study_of(Context& context, const std::string& folder) {
  Arguments& args = context.args;
  const bool quick = args.flag("quick");
  const int side = quick ? 4 : 16;
  const Geometry geometry(
      context.comm,
      args.if_given<Coordinates>("lattice").value_or(Coordinates{{side, side, side, side}}),
      args.if_given<Coordinates>("rank-grid"));
  constexpr int least_vectors = 64;
  require_memory(context.comm, WilsonOperator::footprint(geometry, {}, least_vectors, true),
                 "the lattice " + to_string(geometry.extents()));
  return {geometry, quick ? 20 : HeatbathOptions().sweeps, folder, field_generator(context)};
}

std::vector<std::string> files_of(const std::string& folder, const std::string& name) {
  const std::string stem = folder + "/" + name;
  std::vector<std::string> files{stem + ".csv", stem + ".md", stem + ".png"};
  if (name == "table3") files.insert(files.end(), {stem + "_fields.csv", stem + ".state.json"});
  return files;
}

std::string as_markdown(const Json& table) {
  Cells cells = cells_of(table, cell_text);
  for (std::string& heading : cells[0]) std::replace(heading.begin(), heading.end(), '_', ' ');
  cells.insert(cells.begin() + 1, std::vector<std::string>(cells[0].size(), "---"));
  std::string text;
  for (const auto& row : cells) text += fmt::format("| {} |\n", fmt::join(row, " | "));
  return text;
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
  std::optional<paper::Study> study;
  if (wanted("table3") || wanted("figure2")) study.emplace(study_of(context, folder));
  const int field = wanted("figure2") ? context.args.count("field") : 0;
  if (wanted("table3")) warn_about_timing(context);
  context.warn_of_unused();

  const std::vector<std::pair<std::string, std::function<paper::Exhibit()>>> exhibits{
      {"table1", paper::table1},
      {"table2", paper::table2},
      {"table3", [&] { return paper::table3(*study, Progress(context, "table3")); }},
      {"figure1", paper::figure1},
      {"figure2", [&] { return paper::figure2(*study, field, Progress(context, "figure2")); }}};
  for (const auto& [name, compute] : exhibits) {
    if (wanted(name))
      context.args.claim_outputs(context.comm, "output-dir", files_of(folder, name));
  }
  Report report{{{"output_dir", folder}}};
  for (const auto& [name, compute] : exhibits) {
    if (!wanted(name)) continue;
    const paper::Exhibit exhibit = compute();
    for (const std::string& warning : exhibit.warnings) context.warn(warning);
    write_exhibit(context, folder, name, exhibit);
    report.results[name] = exhibit.rows;
    report.results[name + "_title"] = exhibit.title;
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
           {"field", value::count(1, 1, paper::hard_field),
            "the field of table3 that figure2 is drawn for; 6 is the hard one"},
           rank_grid_option()},
          run_reproduce,
          "what"};
}

}  // namespace minioverlap::cli
