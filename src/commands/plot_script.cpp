#include "commands/plot_script.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <filesystem>
#include <string>
#include <vector>

#include "cli/build_settings.hpp"
#include "cli/context.hpp"

namespace minioverlap::cli {
namespace {

/// Runs a program without a shell and without output, and tells whether it exits with code 0.
bool runs_successfully(std::vector<std::string> words) {
  std::vector<char*> argv(words.size() + 1, nullptr);
  for (std::size_t i = 0; i < words.size(); ++i) argv[i] = words[i].data();

  posix_spawn_file_actions_t silence;
  posix_spawn_file_actions_init(&silence);
  for (const int stream : {STDOUT_FILENO, STDERR_FILENO}) {
    posix_spawn_file_actions_addopen(&silence, stream, "/dev/null", O_WRONLY, 0);
  }
  pid_t child = 0;
  const int spawn_error = posix_spawnp(&child, argv[0], &silence, nullptr, argv.data(), environ);
  posix_spawn_file_actions_destroy(&silence);
  if (spawn_error != 0) return false;

  int status = 0;
  return waitpid(child, &status, 0) == child && status == 0;
}

/// The script that was installed with this program, or else the one in the source tree.
std::string plot_script_path() {
  namespace fs = std::filesystem;
  std::error_code error;
  const fs::path program = fs::read_symlink("/proc/self/exe", error);
  const fs::path installed = program.parent_path() / build_settings::installed_tools / "plot.py";
  if (fs::exists(installed, error)) return installed.lexically_normal();
  return fs::path(build_settings::source_tools) / "plot.py";
}

}  // namespace

void draw_plot(Context& context, const std::string& kind, const std::string& csv_path) {
  if (context.comm.rank() != 0) return;
  const std::string script = plot_script_path();
  const std::string data = std::filesystem::absolute(csv_path);
  // The first Python on the path may not be the one that has matplotlib.
  for (const char* python : {"python3", "/usr/bin/python3"}) {
    if (runs_successfully({python, script, kind, data})) return;
  }
  context.warn(fmt::format("no plot was made; with matplotlib installed, run: python3 {} {} {}",
                           script, kind, data));
}

}  // namespace minioverlap::cli
