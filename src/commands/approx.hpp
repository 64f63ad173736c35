#pragma once

// The command `approx`: prints the coefficients of a scalar approximation to sign(t) for
// a <= |t| <= b, and its greatest error there. It needs no operator.

#include "cli/command.hpp"

namespace minioverlap::cli {

Command approx_command();

}  // namespace minioverlap::cli
