#include <csignal>

#include "cli/help.hpp"
#include "cli/machine.hpp"
#include "cli/report.hpp"
#include "minioverlap/core/job.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/runtime.hpp"

namespace minioverlap::cli {
namespace {

using Words = std::vector<std::string>;

std::vector<Command> all_commands() {
  std::vector<Command> commands{
      sign_command(),           approx_command(),        spectrum_command(),   solve_command(),
      index_command(),          check_command(),         propagator_command(), gauge_info_command(),
      gauge_generate_command(), gauge_convert_command(), reproduce_command(),  bench_command()};
  const Options common{
      {"input", value::input_file(), "an INI deck of options; the command line overrides it"},
      {"json", value::flag(), "print the report as one JSON object"},
      {"quiet", value::flag(), "leave out the progress"}};
  for (Command& command : commands) command.options = command.options + common;
  return commands;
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

/// `other_commands` name the deck's sections to skip.
int execute(const Command& command, Context& context, const Words& other_commands) {
  Arguments& args = context.args;
  if (args.given("input")) args.merge_deck(context.comm, args.text("input"), other_commands);
  context.as_json = args.flag("json");
  context.quiet = args.flag("quiet");
  args.check_files(context.comm);

  const Report report = command.run(context);
  for (const std::string& origin : args.unused()) context.warn(origin + " had no effect");
  print_report(command.name, context, report);
  if (report.failure.empty()) return 0;
  if (context.comm.rank() == 0) print_diagnostic("failed", report.failure);
  return exit_failed;
}

int dispatch(const Communicator& comm, Words words) {
  const Words kokkos_flags = take_kokkos_flags(words);
  const std::vector<Command> commands = all_commands();
  const auto has = [&](const char* word) {
    return std::count(words.begin(), words.end(), word) > 0;
  };
  const auto answer = [&](const std::string& text) {
    print_result(comm, text);
    return 0;
  };
  const bool wants_help = has("--help") || has("-h");
  if (has("--version")) return answer(version_line());
  const std::size_t name_words = !words.empty() && words[0] == "gauge" ? 2 : 1;
  if (words.size() < name_words || words[name_words - 1].rfind('-', 0) == 0 || words[0] == "help") {
    if (wants_help || has("help")) return answer(overview(commands));
    throw InputError(name_words == 2 ? "gauge takes info, generate or convert"
                                     : "no command comes first; 'minioverlap --help' lists them");
  }

  Words names(commands.size());
  std::transform(commands.begin(), commands.end(), names.begin(), std::mem_fn(&Command::name));
  const std::string name = name_words == 2 ? words[0] + " " + words[1] : words[0];
  const Command& command = commands[index_of_name("command", name, names)];
  if (wants_help) return answer(help_for(command));

  Context context{comm,
                  {command.options, {words.begin() + name_words, words.end()}, command.positional}};
  for (const std::string& flag : kokkos_flags) {
    context.warn(printable(flag) + " had no effect: the linked Kokkos does not know it");
  }
  names.erase(std::find(names.begin(), names.end(), command.name));
  return execute(command, context, names);
}

void tell(int exit_code, const std::string& message) {
  print_diagnostic(exit_code == exit_bad_input ? "error" : "failed", message);
}

}  // namespace
}  // namespace minioverlap::cli

int main(int argc, char** argv) {
  using namespace minioverlap;
  // A limit on file size then fails the write, which is reported, and does not kill the run.
  std::signal(SIGXFSZ, SIG_IGN);
  // The outer job tells what fails before there are ranks.
  const auto start = [&] {
    const Runtime runtime(argc, argv);
    const Communicator comm = Communicator::world();
    const auto work = [&] { return cli::dispatch(comm, {argv + 1, argv + argc}); };
    return run_job(comm, work, cli::tell);
  };
  return run_job(Communicator(), start, cli::tell);
}
