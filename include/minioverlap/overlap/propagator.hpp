#pragma once

#include "minioverlap/overlap/solve.hpp"

namespace minioverlap {

struct PionCorrelator {
  /// C(t) = the sum over space of tr S^+ S, where S = D^-1 from the source, t slices later.
  std::vector<double> values;
  /// One for each spin and colour, up to the first that failed.
  std::vector<SolveResult> solves;

  bool certified() const { return solves.size() == 12 && solves.back().certified; }
};

/// Solves for the twelve point sources at a site, which share the low modes of `d`. Collective.
PionCorrelator pion_correlator(OverlapOperator& d, const Coordinates& site,
                               const SolveOptions& options = {});

}  // namespace minioverlap
