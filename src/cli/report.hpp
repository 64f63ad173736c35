#pragma once

// What the program prints.

#include <chrono>
#include <optional>
#include <string>
#include <vector>

#include "cli/arguments.hpp"
#include "cli/command.hpp"
#include "minioverlap/core/communicator.hpp"

namespace minioverlap::cli {

/// To standard output, from rank 0. Collective.
void print_result(const Communicator& comm, const std::string& text);

/// One line on standard error, from this rank.
void print_diagnostic(const std::string& kind, std::string text);

/// With the warnings, the inputs, the build and the machine. Collective.
void print_report(const std::string& command, Context& context, const Report& report);

/// Generated at every build.
const char* commit();

Json build_record();
std::string version_line();

/// Collective.
Json machine_record(const Communicator& comm);
std::string machine_line(const Json& machine, const std::string& arithmetic);

/// Warns about what would spoil a timing: threads that are unbound or share cores, and a build
/// without optimisation. Collective.
void warn_about_timing(Context& context);

/// A report's results as lines of key and value, with its tables and long lists in columns.
/// The answer comes before the description of the problem. KEY_title is the heading of table KEY.
std::string readable(const Json& results);

/// One value as readable() shows it.
std::string cell_text(const std::string& key, const Json& value);

/// The heading, then the rows.
using Cells = std::vector<std::vector<std::string>>;
Cells cells_of(const Json& table, std::string (*format)(const std::string&, const Json&));

/// Lines on standard error that say how far a long task is, and how long the rest may take.
/// A task of under two seconds prints nothing.
class Progress {
 public:
  Progress(const Context& context, std::string task);

  /// `fraction` is the part of the work that is done.
  void operator()(double fraction, const std::string& state);
  /// For work whose length is not known.
  void operator()(const std::string& state) { (*this)(0, state); }

 private:
  struct Mark {
    double seconds, fraction;
  };

  bool prints_;
  std::string task_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  double next_ = 2;
  /// The pace is taken from here on, so set-up and work that was resumed do not distort it.
  std::optional<Mark> first_;
};

/// How far a residual has come on its way from 1 to `goal`, if it falls geometrically.
double converged_fraction(double residual, double goal);

}  // namespace minioverlap::cli
