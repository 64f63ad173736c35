#pragma once

// The command `gauge generate`: makes a quenched SU(3) field or ensemble by heatbath, or continues
// the Markov chain of a stored field.

#include "cli/command.hpp"

namespace minioverlap::cli {

Command gauge_generate_command();

}  // namespace minioverlap::cli
