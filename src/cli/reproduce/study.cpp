#include "cli/reproduce/study.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <filesystem>

#include "cli/build_settings.hpp"
#include "cli/fields.hpp"
#include "cli/tables.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/lattice/wilson.hpp"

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

}  // namespace

Study::Study(Context& command_context)
    : context(command_context), folder_(context.args.text("output-dir")) {
  context.comm.share_errors([&] {
    std::error_code error;
    if (context.comm.rank() == 0) fs::create_directories(folder_, error);
    if (error) throw InputError(folder_ + ": cannot make the folder: " + error.message());
  });
  check_writable(context.comm, path("table1.csv"));
}

void Study::prepare_lattice() {
  Arguments& args = context.args;
  const bool quick = args.flag("quick");
  const int side = quick ? 4 : 16;
  geometry_.emplace(
      context.comm,
      args.optional_extents("lattice").value_or(Coordinates{{side, side, side, side}}),
      args.optional_extents("rank-grid"));
  sweeps_ = quick ? 20 : HeatbathOptions().sweeps;
  figure_field_ = args.count("field", 1, 5);
  constexpr double least_vectors = 64;
  require_memory(context.comm,
                 GaugeField::bytes(*geometry_) + WilsonOperator::bytes(*geometry_) +
                     least_vectors * 24 * 8 * static_cast<double>(geometry_->local().volume()),
                 "the lattice " + to_string(geometry_->extents()));
}

GaugeField Study::field(int seed) const {
  const std::string file = path(fmt::format("quenched_b6.0_{}_sweeps{}_seed{}.nersc",
                                            to_string(geometry_->extents()), sweeps_, seed));
  if (context.comm.any(access(file.c_str(), F_OK) == 0)) {
    try {
      return read_gauge(context.comm, file, {geometry_->extents(), geometry_->grid()}).field;
    } catch (const InputError& error) {
      context.warn(std::string(error.what()) + "; it is generated again");
    }
  }
  HeatbathOptions options;
  options.seed = seed;
  options.sweeps = sweeps_;
  GaugeField made = generate_field(*geometry_, options);
  write_gauge(file, made);
  return made;
}

void Study::write_csv(const std::string& name, const Json& rows) const {
  write_text(context.comm, path(name + ".csv"), as_csv(rows));
}

void Study::write_markdown(const std::string& name, const std::string& title, const Json& rows,
                           const std::string& note) const {
  write_text(context.comm, path(name + ".md"),
             fmt::format("# {}\n\n{}\n{}\n", title, as_markdown(rows), note));
}

void Study::plot(const std::string& name) const {
  if (context.comm.rank() != 0) return;
  const std::string data = fs::absolute(path(name + ".csv"));
  // The first Python on the path may not be the one that has matplotlib.
  for (const char* python : {"python3", "/usr/bin/python3"}) {
    if (succeeds({python, plot_script(), name, data})) return;
  }
  context.warn(fmt::format("no plot was made; with matplotlib installed, run: python3 {} {} {}",
                           plot_script(), name, data));
}

}  // namespace minioverlap::cli
