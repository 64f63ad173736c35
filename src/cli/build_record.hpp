#pragma once

// What a report says about the program: its commit, its compiler and flags, and its libraries.

#include <string>

#include "cli/json.hpp"

namespace minioverlap::cli {

/// The commit that was compiled. cmake/Commit.cmake writes this function at every build.
const char* commit();

/// The report's `build`.
Json build_record();

/// The line that --version prints, which is also in every readable report.
std::string version_line();

/// Whether the build type is one whose timings mean something.
bool is_optimised_build();

}  // namespace minioverlap::cli
