#pragma once

// The command `check`: measures how well the computed sign function keeps sign^2 = 1, the
// Ginsparg-Wilson relation and the normality of D(0), and compares that with what its bound allows.

#include "cli/command.hpp"

namespace minioverlap::cli {

Command check_command();

}  // namespace minioverlap::cli
