#include "cli/commands/plot.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <filesystem>

#include "cli/build_settings.hpp"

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

}  // namespace minioverlap::cli
