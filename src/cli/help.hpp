#pragma once

// The texts that --help prints.

#include <string>

#include "cli/command.hpp"
#include "cli/program.hpp"

namespace minioverlap::cli {

/// The list of a program's commands.
std::string program_help(const Program& program);

/// The usage of one command, its options and an example.
std::string command_help(const Program& program, const Command& command);

}  // namespace minioverlap::cli
