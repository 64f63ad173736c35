#pragma once

// The command `reproduce`: computes the paper's tables and figures, and writes each as CSV and as
// Markdown, with a plot where there is one.

#include "cli/command.hpp"

namespace minioverlap::cli {

Command reproduce_command();

}  // namespace minioverlap::cli
