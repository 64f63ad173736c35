#pragma once

// One run of the benchmark. It puts these parts together, each of which has its own header:
//
//   problem.hpp          the field and the sources, quenched or tiled
//   verification.hpp     the checks that the run must pass
//   faults.hpp           the faults that can be injected, to see those checks fail
//   kernel_timings.hpp   the kernels that are timed one by one
//   figure_of_merit.hpp  the timed sign function
//
// plan.hpp works out the lattice, the memory and the messages of a job without running it.

#include <string>
#include <vector>

#include "bench/figure_of_merit.hpp"
#include "bench/settings.hpp"
#include "bench/timing.hpp"
#include "bench/verification.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::bench {

struct Result {
  double plaquette = 0;
  /// The worst case of each check.
  std::vector<CheckResult> checks;
  /// Why the run is not valid. It is empty for a valid one, and only that has a figure of merit.
  std::string failure;
  /// The triad comes first, and the sign function last.
  std::vector<Timing> timings;
  /// Whether the triad had too little memory to be sure of leaving the caches.
  bool triad_shrunk = false;
  FigureOfMerit figure_of_merit;

  bool is_valid() const { return failure.empty(); }
};

/// It is collective. A check that fails is reported in the result, and ends the run early.
Result run(const Geometry& geometry, const Settings& settings);

}  // namespace minioverlap::bench
