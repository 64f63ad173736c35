#pragma once

#include <functional>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "cli/arguments.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/phases.hpp"

namespace minioverlap::cli {

/// What a command gets.
struct Context {
  Communicator comm;
  Arguments args;
  bool as_json = false;
  bool quiet = false;
  std::vector<std::string> warnings{};

  /// Prints the warning at once, and keeps it for the report.
  void warn(const std::string& text);
  /// For a command that has read its options and is about to start the work: warns of the others.
  void warn_of_unused();
};

/// What a command returns. The program adds the inputs, the build and the machine.
struct Report {
  Json results = Json::object();
  /// Why the result is not certified or not valid; empty if it is.
  std::string failure{};
  /// Ends the readable report.
  std::string closing_lines{};
  /// If unset, those of the whole run.
  std::optional<PhaseSeconds> phases{};
  /// Results that are too long for the readable report.
  Json json_only = Json::object();
  /// A file that gets the report as JSON, whatever is printed.
  std::optional<std::string> json_file{};
};

struct Command {
  std::string name;
  std::string summary;
  std::string example;
  Options options;
  std::function<Report(Context&)> run;
  /// The option that a bare word stands for.
  std::string positional{};
};

/// One of the programs.
struct Program {
  std::string name;
  std::vector<Command> commands;
  /// Removes a command's name from the words, and returns that command; or else text to print
  /// instead. Without it, the program is its only command.
  std::variant<const Command*, std::string> (*choose)(const Program& program,
                                                      std::vector<std::string>& words) = nullptr;
};

bool asks_for_help(const std::vector<std::string>& words);

/// All of main(): starts MPI and Kokkos, runs the command and prints its report.
int run_program(int argc, char** argv, const std::function<Program()>& make_program);

}  // namespace minioverlap::cli
