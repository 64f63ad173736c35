#pragma once

// The clock behind the `seconds` of a command's report.

#include "minioverlap/core/phases.hpp"
#include "minioverlap/core/runtime.hpp"

namespace minioverlap::cli {

/// Wall-clock seconds, without those that this rank has spent on reading and writing files. Only
/// differences mean something.
inline double working_seconds() {
  return wall_seconds() - phase_seconds()[static_cast<int>(Phase::io)];
}

}  // namespace minioverlap::cli
