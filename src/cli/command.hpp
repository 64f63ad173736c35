#pragma once

// A command, such as `sign` or `bench`: its help, its options, and the function that runs it.

#include <functional>
#include <string>

#include "cli/context.hpp"
#include "cli/json.hpp"
#include "cli/options.hpp"
#include "cli/report.hpp"

namespace minioverlap::cli {

struct Command {
  /// One word, or two for a member of a family such as "gauge info".
  std::string name;
  /// One line for --help.
  std::string summary;
  /// A command line that begins with the command's name, for --help.
  std::string example;
  Options options;
  /// The option that a word without dashes stands for, if any.
  std::string positional;
  /// It is called on all ranks, and throws InputError for bad input.
  std::function<Report(Context&)> run;
  /// Puts the results of a run that has not failed into a few sentences, each on a line of its own.
  std::string (*answer)(const Json& results) = nullptr;
};

}  // namespace minioverlap::cli
