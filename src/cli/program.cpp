#include "cli/program.hpp"

#include <algorithm>
#include <csignal>
#include <functional>
#include <string>
#include <vector>

#include "cli/arguments.hpp"
#include "cli/build_record.hpp"
#include "cli/command.hpp"
#include "cli/console.hpp"
#include "cli/context.hpp"
#include "cli/control_characters.hpp"
#include "cli/help.hpp"
#include "cli/options.hpp"
#include "cli/report.hpp"
#include "core/device/device.hpp"
#include "core/environment.hpp"
#include "core/launch.hpp"
#include "core/target.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/job.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/runtime.hpp"

namespace minioverlap::cli {
namespace {

using Words = std::vector<std::string>;

bool has_word(const Words& words, const std::string& word) {
  return std::find(words.begin(), words.end(), word) != words.end();
}

bool asks_for_help(const Words& words) {
  return has_word(words, "--help") || has_word(words, "-h");
}

/// The options that every command has.
Options common_options() {
  return {{"input", value::input_file(), "an INI deck of options; the command line overrides it"},
          {"json", value::flag(), "print the report as one JSON object"},
          {"brief", value::flag(), "print only the end of the report, with the answer"},
          {"quiet", value::flag(), "leave out the progress"}};
}

/// Removes the words that begin with --kokkos-, and returns them. Kokkos has already removed those
/// that it knows.
Words take_unknown_kokkos_flags(Words& words) {
  const auto is_ours = [](const std::string& word) { return word.rfind("--kokkos-", 0) != 0; };
  const auto first_flag = std::stable_partition(words.begin(), words.end(), is_ours);
  Words flags(first_flag, words.end());
  words.erase(first_flag, words.end());
  return flags;
}

/// Removes the command's name from the front of the words, and returns that command. Returns null
/// if the words name no command but ask for help.
const Command* take_command(const Program& program, Words& words) {
  if (!program.has_several_commands()) {
    // The name is still accepted, so that a script can call either program.
    const Command& only = program.commands[0];
    if (!words.empty() && words[0] == only.name) words.erase(words.begin());
    return &only;
  }

  const bool is_gauge = !words.empty() && words[0] == "gauge";
  const int name_words = is_gauge ? 2 : 1;
  const bool names_command = static_cast<int>(words.size()) >= name_words &&
                             words[name_words - 1].rfind('-', 0) != 0 && words[0] != "help";
  if (!names_command) {
    if (asks_for_help(words) || has_word(words, "help")) return nullptr;
    throw InputError(is_gauge ? "gauge takes info, generate or convert"
                              : "no command comes first; 'minioverlap --help' lists them");
  }

  const std::string name = is_gauge ? words[0] + " " + words[1] : words[0];
  words.erase(words.begin(), words.begin() + name_words);
  Words names;
  for (const Command& command : program.commands) names.push_back(command.name);
  return &program.commands[index_of_name("command", name, names)];
}

/// A deck may have a section for each command of `minioverlap`. They are all listed here, because
/// `minioverlap-bench` reads the same decks without having the commands.
Words sections_of_other_commands(const Command& command) {
  Words names{"sign",          "compare",   "approx",     "spectrum",   "solve",
              "index",         "check",     "propagator", "gauge info", "gauge generate",
              "gauge convert", "reproduce", "bench"};
  names.erase(std::remove(names.begin(), names.end(), command.name), names.end());
  return names;
}

/// Adds the deck to the command line, and checks what can be checked for any command.
void read_common_options(const Command& command, Context& context) {
  Arguments& args = context.args;
  if (args.given("input")) {
    args.merge_deck(context.comm, args.text("input"), sections_of_other_commands(command));
  }
  context.as_json = args.flag("json");
  context.brief = !context.as_json && args.if_given<bool>("brief").value_or(false);
  context.quiet = args.flag("quiet");
  args.check_files(context.comm);
}

/// Warns if the job was started in a way that does not do what the user meant.
void warn_about_launch(Context& context) {
  if (const auto text = detail::foreign_launcher_warning(context.comm)) context.warn(*text);
  if (const auto text = detail::idle_threads_warning()) context.warn(*text);
  if constexpr (detail::on_device) {
    for (const std::string& text : detail::device_warnings(context.comm)) context.warn(text);
  }
}

/// Does what the words after the program's name ask for, and returns the exit code.
int run_command_line(const Communicator& comm, Program program, Words words) {
  for (Command& command : program.commands) command.options = command.options + common_options();
  const Words unknown_kokkos_flags = take_unknown_kokkos_flags(words);

  if (has_word(words, "--version")) {
    print_result(comm, version_line());
    return 0;
  }
  const Command* command = take_command(program, words);
  if (command == nullptr || asks_for_help(words)) {
    print_result(comm,
                 command == nullptr ? program_help(program) : command_help(program, *command));
    return 0;
  }

  Context context(comm, Arguments(command->options, words, command->positional));
  for (const std::string& flag : unknown_kokkos_flags) {
    context.warn(printable(flag) + " had no effect: the linked Kokkos does not know it");
  }
  comm.share_errors(detail::check_environment);
  read_common_options(*command, context);
  warn_about_launch(context);

  Report report = command->run(context);
  if (!report.failure.empty()) {
    report.answer = "The run has failed: " + as_one_line(report.failure) + ".\n";
  } else if (command->answer != nullptr) {
    report.answer = command->answer(report.results);
  }

  context.warn_of_unused_options(Arguments::Moment::after_work);
  print_report(command->name, context, report);
  if (report.failure.empty()) return 0;
  if (comm.rank() == 0) print_diagnostic("failed", report.failure);
  return exit_failed;
}

void print_exception(int exit_code, const std::string& message) {
  print_diagnostic(exit_code == exit_bad_input ? "error" : "failed", message);
}

}  // namespace

int run_main(int argc, char** argv, const std::function<Program()>& make_program) {
  // A limit on file size, or a pipe without a reader, then fails the write and does not kill the
  // run, so its other outputs are still written.
  std::signal(SIGXFSZ, SIG_IGN);
  std::signal(SIGPIPE, SIG_IGN);

  // run_job() turns an exception into one message and an exit code. The inner call does so for all
  // ranks together, and the outer one for what fails while MPI and Kokkos start.
  const auto start_and_run = [&] {
    const Runtime runtime(argc, argv);
    const Communicator comm = Communicator::world();
    const auto run = [&] {
      return run_command_line(comm, make_program(), Words(argv + 1, argv + argc));
    };
    return run_job(comm, run, print_exception);
  };
  return run_job(Communicator(), start_and_run, print_exception);
}

}  // namespace minioverlap::cli
