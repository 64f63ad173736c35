#pragma once

// A gauge file that a command writes: its name and its format.

#include <string>

#include "cli/context.hpp"
#include "cli/options.hpp"

namespace minioverlap::cli {

/// --output, which takes this kind of `path`, and --format.
Options gauge_output_options(const Path* path);

struct GaugeOutput {
  /// Reads the options. It warns if --format contradicts the name's extension.
  explicit GaugeOutput(Context& context);

  /// Warns if the format holds fewer bits of each number than the links have.
  void warn_of_rounding(Context& context, int bits_of_links) const;

  std::string path;
  std::string format;
};

}  // namespace minioverlap::cli
