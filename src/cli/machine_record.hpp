#pragma once

// What a report says about the machine: its processors, and how the job's ranks and threads lie on
// them.

#include <string>

#include "cli/context.hpp"
#include "cli/json.hpp"
#include "minioverlap/core/communicator.hpp"

namespace minioverlap::cli {

/// The report's `machine`. It is collective.
Json machine_record(const Communicator& comm);

/// The main facts of a machine_record() in one line. `arithmetic` is the self-test's verdict.
std::string machine_line(const Json& machine, const std::string& arithmetic);

/// Warns of what would spoil a timing: threads that are unbound or share cores, and a build without
/// optimisation. It is collective.
void warn_about_timing(Context& context);

}  // namespace minioverlap::cli
