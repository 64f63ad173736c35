#pragma once

// A start for a solve from the solutions for the same source at other masses. D is linear in the
// mass, so D(m) x = b gives
//
//   D(mu) x = ((1 - mu) b + (mu - m) x) / (1 - m)
//
// without a sign function. The start is the combination of those solutions with the least residual.

#include <vector>

#include "minioverlap/linalg/vector.hpp"
#include "overlap/system.hpp"

namespace minioverlap::detail {

struct Solution {
  double mass;
  Vector x;
};

/// Sets the system's x and its residual, which is then only a guess. It takes two free slots of the
/// workspace for each solution. Collective.
void start_from_solutions(System& system, std::vector<Solution> solutions);

}  // namespace minioverlap::detail
