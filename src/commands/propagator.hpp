#pragma once

// The command `propagator`: solves with the overlap operator for all twelve spins and colours of a
// source, and forms the pion correlator. It can save the propagator, and resume from a checkpoint.

#include "cli/command.hpp"

namespace minioverlap::cli {

Command propagator_command();

}  // namespace minioverlap::cli
