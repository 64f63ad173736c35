#pragma once

// The command `solve`: solves D(mu) x = b with the overlap operator, for each mass mu and each
// source b, and bounds |b - D(mu) x| / |b|.

#include "cli/command.hpp"

namespace minioverlap::cli {

Command solve_command();

}  // namespace minioverlap::cli
