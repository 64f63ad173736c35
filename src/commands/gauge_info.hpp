#pragma once

// The command `gauge info`: verifies a gauge file, and describes its links.

#include "cli/command.hpp"

namespace minioverlap::cli {

Command gauge_info_command();

}  // namespace minioverlap::cli
