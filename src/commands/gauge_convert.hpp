#pragma once

// The command `gauge convert`: writes a gauge file in another format, or with its links smeared.

#include "cli/command.hpp"

namespace minioverlap::cli {

Command gauge_convert_command();

}  // namespace minioverlap::cli
