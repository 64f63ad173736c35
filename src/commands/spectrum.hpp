#pragma once

// The command `spectrum`: the eigenpairs of Q nearest zero and its extreme moduli, or with
// --operator overlap the low eigenvalues of the massless overlap operator D(0).

#include "cli/command.hpp"

namespace minioverlap::cli {

Command spectrum_command();

}  // namespace minioverlap::cli
