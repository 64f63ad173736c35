#pragma once

// What a command returns, and how it is printed: as readable text, or with --json as one object.
// To a command's own results the program adds the warnings, the inputs, the time in each phase, the
// build and the machine.

#include <optional>
#include <string>

#include "cli/context.hpp"
#include "cli/json.hpp"
#include "minioverlap/core/phases.hpp"

namespace minioverlap::cli {

struct Report {
  /// The description of the problem, followed by the answer.
  Json results = Json::object();
  /// Results that are too long for the readable report.
  Json json_only = Json::object();
  /// Why the result is not certified or not valid. It is empty if all is well.
  std::string failure;
  /// The outcome in a few sentences, which come just before the closing lines.
  std::string answer;
  /// The last lines of the readable report.
  std::string closing_lines;
  /// This rank's seconds in each phase. If it is unset, those of the whole run are reported.
  std::optional<PhaseSeconds> phases;
  /// A file that gets the report as JSON, whichever form is printed.
  std::optional<std::string> json_file;
};

/// Prints the report on standard output, and writes its `json_file`. It is collective.
void print_report(const std::string& command, const Context& context, const Report& report);

}  // namespace minioverlap::cli
