#pragma once

// The options that registered methods bring with them (minioverlap/sign/method_option.hpp), as
// options of the commands that run a method.

#include <string>
#include <vector>

#include "cli/command.hpp"
#include "cli/context.hpp"
#include "cli/options.hpp"

namespace minioverlap::cli {

/// Those of all registered methods.
Options own_options();

/// Passes the values on to the `methods` that are to run, and records them for the report. It warns
/// of an option that was given but belongs to none of them.
void read_own_options(Context& context, const std::vector<std::string>& methods);

/// Throws InputError if a method's option has the name of an option of the program. That holds for
/// every command, since one deck may serve them all.
void refuse_clashing_options(const std::vector<Command>& commands);

}  // namespace minioverlap::cli
