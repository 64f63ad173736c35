#pragma once

// The command `compare`: runs several sign methods on one problem, and reports the matvecs, the
// time and the true error of each.

#include "cli/command.hpp"

namespace minioverlap::cli {

Command compare_command();

}  // namespace minioverlap::cli
