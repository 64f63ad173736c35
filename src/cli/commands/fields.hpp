#pragma once

// Gauge fields as the options describe them.

#include "cli/lattice_options.hpp"
#include "minioverlap/io/gauge_file.hpp"

namespace minioverlap::cli {

Option ignore_checks_option();
/// --beta, --seed, --sweeps and --generator
Options heatbath_options();

HeatbathOptions heatbath_of(Arguments& args);
/// From --lattice and --rank-grid.
Geometry geometry_of(Context& context);

/// Reads the file that the option names, and passes its warnings on.
GaugeFile read_field(Context& context, const std::string& option = "gauge");

/// --output and --format
Options gauge_output_options(const Path* output);

/// The file to write, and its format.
struct GaugeOutput {
  explicit GaugeOutput(Context& context);
  /// Warns if the format has fewer bits than `precision`.
  void warn_of_rounding(Context& context, int precision) const;

  std::string path;
  std::string format;
};

}  // namespace minioverlap::cli
