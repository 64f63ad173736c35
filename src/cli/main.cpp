#include <fmt/format.h>

#include <csignal>
#include <iostream>

#include "cli/command.hpp"
#include "cli/help.hpp"
#include "cli/machine.hpp"
#include "cli/tables.hpp"
#include "core/names.hpp"
#include "minioverlap/core/runtime.hpp"

namespace minioverlap::cli {
namespace {

constexpr int schema_version = 1;
enum ExitCode { verified = 0, not_verified = 1, bad_input = 2 };

std::vector<Command> all_commands() {
  std::vector<Command> commands{
      sign_command(),           approx_command(),        spectrum_command(),   solve_command(),
      index_command(),          check_command(),         propagator_command(), gauge_info_command(),
      gauge_generate_command(), gauge_convert_command(), reproduce_command(),  bench_command()};
  const Options common{
      {"input", "FILE", "", "an INI deck of options; the command line overrides it"},
      {"json", "", "", "print the report as one JSON object"}};
  for (Command& command : commands) command.options = command.options + common;
  return commands;
}

void print_result(const Communicator& comm, const std::string& text) {
  comm.share_errors([&] {
    if (comm.rank() == 0 && !(std::cout << text << std::flush)) {
      throw InputError("cannot write the report to standard output");
    }
  });
}

/// A message may quote a file name, which may hold anything.
void print_diagnostic(const std::string& kind, std::string text) {
  std::replace_if(
      text.begin(), text.end(), [](unsigned char c) { return c < ' '; }, ' ');
  std::cerr << "minioverlap: " + kind + ": " + text + "\n";
}

/// The deck sections that belong to other commands.
std::vector<std::string> foreign_sections(const std::vector<Command>& commands,
                                          const Command& chosen) {
  std::vector<std::string> names;
  for (const Command& command : commands) {
    if (command.name != chosen.name) names.push_back(command.name);
  }
  return names;
}

ExitCode execute(const Command& command, Context& context) {
  const bool as_json = context.args.flag("json");
  Report report = command.run(context);
  for (const std::string& origin : context.args.unused()) context.warn(origin + " had no effect");
  if (!report.failure.empty()) report.results["message"] = report.failure;

  const Json build = build_record();
  const Json machine = machine_record(context.comm);
  Json whole{{"schema_version", schema_version}, {"command", command.name}};
  whole.update(report.results);
  whole.update({{"warnings", context.warnings},
                {"inputs", context.args.resolved()},
                {"build", build},
                {"machine", machine}});
  print_result(context.comm, as_json
                                 ? whole.dump(2, ' ', false, Json::error_handler_t::replace) + "\n"
                                 : readable(report.results) + "\n" + version_line() +
                                       machine_line(machine) + report.closing_lines);
  if (report.failure.empty()) return verified;
  if (context.comm.rank() == 0) print_diagnostic("failed", report.failure);
  return not_verified;
}

ExitCode dispatch(const Communicator& comm, std::vector<std::string> words) {
  const std::vector<Command> commands = all_commands();
  const auto has = [&](const char* word) {
    return std::count(words.begin(), words.end(), word) > 0;
  };
  const bool wants_help = has("--help") || has("-h");
  if (has("--version")) {
    print_result(comm, version_line());
    return verified;
  }
  const auto is_name = [&](std::size_t i) {
    return i < words.size() && words[i].rfind('-', 0) != 0;
  };
  const int name_words = is_name(0) && words[0] == "gauge" ? 2 : 1;
  if (!is_name(name_words - 1) || words[0] == "help") {
    print_result(comm, wants_help || has("help") ? overview(commands) : "");
    if (wants_help || has("help")) return verified;
    throw InputError(name_words == 2 ? "gauge takes info, generate or convert"
                                     : "no command comes first; 'minioverlap --help' lists them");
  }

  std::vector<std::string> names(commands.size());
  std::transform(commands.begin(), commands.end(), names.begin(), std::mem_fn(&Command::name));
  const std::string name = name_words == 2 ? words[0] + " " + words[1] : words[0];
  const Command& command = commands[detail::index_of_name("command", name, names)];
  if (wants_help) {
    print_result(comm, help_for(command));
    return verified;
  }
  words.erase(words.begin(), words.begin() + name_words);
  Context context{comm, Arguments(command.options, words, command.positional)};
  if (const auto deck = context.args.optional_text("input")) {
    context.args.merge_deck(comm, *deck, foreign_sections(commands, command));
  }
  return execute(command, context);
}

ExitCode run_program(const std::vector<std::string>& words) {
  const Communicator comm = Communicator::world();
  try {
    return dispatch(comm, words);
  } catch (const InputError& error) {
    if (comm.rank() == 0) print_diagnostic("error", error.what());
    return bad_input;
  } catch (const std::exception& error) {
    // Perhaps only this rank has it, such as a failed allocation, and the others are waiting.
    print_diagnostic("failed", error.what());
#if MINIOVERLAP_HAS_MPI
    if (comm.size() > 1) MPI_Abort(comm.handle(), not_verified);
#endif
    return not_verified;
  }
}

}  // namespace

void Context::warn(const std::string& text) {
  warnings.push_back(text);
  if (comm.rank() == 0) print_diagnostic("warning", text);
}

}  // namespace minioverlap::cli

int main(int argc, char** argv) {
  // A limit on file size then fails the write, which is reported, and does not kill the run.
  std::signal(SIGXFSZ, SIG_IGN);
  const minioverlap::Runtime runtime;
  return minioverlap::cli::run_program({argv + 1, argv + argc});
}
