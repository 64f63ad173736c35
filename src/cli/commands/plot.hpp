#pragma once

#include "cli/command.hpp"

namespace minioverlap::cli {

/// Has tools/plot.py draw a plot of this `kind` beside the CSV file, or warns.
void plot(Context& context, const std::string& kind, const std::string& csv_path);

}  // namespace minioverlap::cli
