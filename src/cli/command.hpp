#pragma once

#include "cli/arguments.hpp"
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
};

struct Command {
  std::string name;
  std::string summary;
  std::string example;
  Options options;
  Report (*run)(Context& context);
  /// The option that a bare word stands for.
  std::string positional{};
};

Command sign_command();
Command approx_command();
Command spectrum_command();
Command solve_command();
Command index_command();
Command check_command();
Command propagator_command();
Command gauge_info_command();
Command gauge_generate_command();
Command gauge_convert_command();
Command reproduce_command();
Command bench_command();

}  // namespace minioverlap::cli
