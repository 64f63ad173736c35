#pragma once

// Plots are drawn by the script tools/plot.py, so that the program itself needs neither Python nor
// matplotlib.

#include <string>

#include "cli/context.hpp"

namespace minioverlap::cli {

/// Has the script draw a plot of this `kind` beside the CSV file. If that fails, a warning gives
/// the command to run later. Only rank 0 does anything, and it is not collective.
void draw_plot(Context& context, const std::string& kind, const std::string& csv_path);

}  // namespace minioverlap::cli
