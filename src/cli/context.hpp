#pragma once

// What a command is given to run with: the ranks, its options, and a place for warnings.

#include <string>
#include <vector>

#include "cli/arguments.hpp"
#include "minioverlap/core/communicator.hpp"

namespace minioverlap::cli {

struct Context {
  Context(Communicator ranks, Arguments arguments);

  /// Prints the warning at once, from rank 0, and keeps it for the report.
  void warn(const std::string& text);
  /// Warns of each option that was given but has not been read. A command calls this when it has
  /// read its options and is about to start the work, so that the user can still stop it.
  void warn_of_unused_options(Arguments::Moment moment = Arguments::Moment::before_work);

  Communicator comm;
  Arguments args;
  /// These are set by --json, --brief and --quiet.
  bool as_json = false;
  bool brief = false;
  bool quiet = false;
  std::vector<std::string> warnings;
};

}  // namespace minioverlap::cli
