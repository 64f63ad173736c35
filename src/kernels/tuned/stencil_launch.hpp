#pragma once

// One product of the tuned stencil over a rank's box. cpu_sweep.hpp or device_sweep.hpp runs it.

#include <vector>

#include "kernels/halo/halo.hpp"
#include "kernels/tuned/layout.hpp"
#include "kernels/tuned/operands.hpp"
#include "linalg/tree_sum.hpp"
#include "minioverlap/kernels/wilson.hpp"

namespace minioverlap::detail {

/// A cell in a CPU's order of work, and the faces that it waits for.
struct Visit {
  int cell;
  Halo::Faces needs;
};

template <class Real>
struct Sweep {
  Operands<Real> operands;
  const SiteLayout& layout;
  /// Its messages have been started.
  Halo& halo;
  const std::vector<Visit>& order;
  const StencilTuning& tuning;
  /// Gets the terms of the results' squared norms, at least if they are wanted.
  TreeSum& norms;
  bool wants_norms;
  /// Whether to leave the faces of the results packed, for the next product.
  bool packs_results;

  void run() const;
  /// Only packs the faces of the inputs.
  void pack() const;
};

}  // namespace minioverlap::detail
