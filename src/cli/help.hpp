#pragma once

#include "cli/command.hpp"

namespace minioverlap::cli {

/// The list of commands.
std::string overview(const std::vector<Command>& commands);

/// A command's options, their defaults and an example.
std::string help_for(const Command& command);

}  // namespace minioverlap::cli
