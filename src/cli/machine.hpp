#pragma once

// What a report says about the program and the machine that produced it.

#include "cli/command.hpp"

namespace minioverlap::cli {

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

}  // namespace minioverlap::cli
