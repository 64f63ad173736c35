#pragma once

// What the program prints.

#include "cli/command.hpp"

namespace minioverlap::cli {

/// To standard output, from rank 0. Collective.
void print_result(const Communicator& comm, const std::string& text);

/// One line on standard error, from this rank.
void print_diagnostic(const std::string& kind, std::string text);

/// With the warnings, the inputs, the build and the machine. Collective.
void print_report(const std::string& command, Context& context, const Report& report);

}  // namespace minioverlap::cli
