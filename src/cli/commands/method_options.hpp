#pragma once

#include "cli/command.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::cli {

/// The tolerance, and the options that steer a sign method. --max-matvecs is the command's own.
Options method_options();

/// Warns of each option that none of `methods` would obey, for so many sources.
SignOptions sign_options_of(Context& context, const std::vector<std::string>& methods, int sources);

}  // namespace minioverlap::cli
