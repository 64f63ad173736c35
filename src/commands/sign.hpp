#pragma once

// The command `sign`: x = sign(Q) v for one or several sources v, each with a bound on
// |x - sign(Q) v| / |v|. Q is a Wilson or clover operator, or a sparse matrix from a file.

#include "cli/command.hpp"

namespace minioverlap::cli {

Command sign_command();

}  // namespace minioverlap::cli
