#include <fmt/format.h>

#include <algorithm>
#include <csignal>
#include <functional>
#include <sstream>
#include <string>
#include <vector>

#include "cli/arguments.hpp"
#include "cli/command.hpp"
#include "cli/report.hpp"
#include "core/device/device.hpp"
#include "core/environment.hpp"
#include "core/target.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/job.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/runtime.hpp"

namespace minioverlap::cli {
namespace {

using Words = std::vector<std::string>;

std::string help_for(const Program& program, const Command& command) {
  constexpr unsigned columns = 100;
  po::options_description shown("Options, with any default in brackets", columns);
  std::string bare;
  for (const Option& option : command.options) {
    if (!option.declared->description().empty()) shown.add(option.declared);
    if (option.declared->long_name() != command.positional) continue;
    bare = fmt::format("[--{}] {} ", command.positional, option.declared->format_parameter());
  }
  std::ostringstream entries;
  entries << shown;
  const std::string call = program.choose ? program.name + " " + command.name : program.name;
  const std::string example = command.example.substr(program.choose ? 0 : command.name.size() + 1);
  return fmt::format("{0}: {1}\n\nUsage: {0} {2}[OPTIONS]\n\n{3}\nExample: {4} {5}\n", call,
                     command.summary, bare, entries.str(), program.name, example);
}

/// Removes Kokkos's flags from the words: those that are left were unknown to it.
Words take_kokkos_flags(Words& words) {
  const auto first = std::stable_partition(words.begin(), words.end(), [](const std::string& word) {
    return word.rfind("--kokkos-", 0) != 0;
  });
  Words flags(first, words.end());
  words.erase(first, words.end());
  return flags;
}

/// A deck may have a section for each command of `minioverlap`, whichever program reads it.
Words sections_to_skip(const Command& command) {
  Words names{"sign",          "compare",   "approx",     "spectrum",   "solve",
              "index",         "check",     "propagator", "gauge info", "gauge generate",
              "gauge convert", "reproduce", "bench"};
  names.erase(std::remove(names.begin(), names.end(), command.name), names.end());
  return names;
}

int execute(const Command& command, Context& context) {
  context.comm.share_errors(detail::check_environment);
  Arguments& args = context.args;
  if (args.given("input"))
    args.merge_deck(context.comm, args.text("input"), sections_to_skip(command));
  context.as_json = args.flag("json");
  context.quiet = args.flag("quiet");
  args.check_files(context.comm);
  if constexpr (detail::on_device) {
    for (const std::string& text : detail::device_warnings(context.comm)) context.warn(text);
  }

  const Report report = command.run(context);
  for (const std::string& origin : args.unused()) context.warn(origin + " had no effect");
  print_report(command.name, context, report);
  if (report.failure.empty()) return 0;
  if (context.comm.rank() == 0) print_diagnostic("failed", report.failure);
  return exit_failed;
}

int dispatch(const Communicator& comm, Program program, Words words) {
  const Words kokkos_flags = take_kokkos_flags(words);
  const Options common{
      {"input", value::input_file(), "an INI deck of options; the command line overrides it"},
      {"json", value::flag(), "print the report as one JSON object"},
      {"quiet", value::flag(), "leave out the progress"}};
  for (Command& command : program.commands) command.options = command.options + common;
  const auto answer = [&](const std::string& text) {
    print_result(comm, text);
    return 0;
  };
  if (std::count(words.begin(), words.end(), "--version") > 0) return answer(version_line());
  // So that a script can name either program.
  if (!program.choose && !words.empty() && words[0] == program.commands[0].name) {
    words.erase(words.begin());
  }
  const auto chosen = program.choose ? program.choose(program, words) : program.commands.data();
  if (const auto* text = std::get_if<std::string>(&chosen)) return answer(*text);
  const Command& command = *std::get<const Command*>(chosen);
  if (asks_for_help(words)) return answer(help_for(program, command));

  Context context{comm, {command.options, words, command.positional}};
  for (const std::string& flag : kokkos_flags) {
    context.warn(printable(flag) + " had no effect: the linked Kokkos does not know it");
  }
  return execute(command, context);
}

void tell(int exit_code, const std::string& message) {
  print_diagnostic(exit_code == exit_bad_input ? "error" : "failed", message);
}

}  // namespace

bool asks_for_help(const Words& words) {
  return std::any_of(words.begin(), words.end(),
                     [](const std::string& word) { return word == "--help" || word == "-h"; });
}

int run_program(int argc, char** argv, const std::function<Program()>& make_program) {
  // A limit on file size then fails the write, which is reported, and does not kill the run.
  std::signal(SIGXFSZ, SIG_IGN);
  // The outer job tells what fails before there are ranks.
  const auto start = [&] {
    const Runtime runtime(argc, argv);
    const Communicator comm = Communicator::world();
    const auto work = [&] { return dispatch(comm, make_program(), {argv + 1, argv + argc}); };
    return run_job(comm, work, tell);
  };
  return run_job(Communicator(), start, tell);
}

}  // namespace minioverlap::cli
