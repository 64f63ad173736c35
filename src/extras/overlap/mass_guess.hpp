#pragma once

#include "extras/overlap/system.hpp"

namespace minioverlap::detail {

/// The solution for the same source at another mass.
struct Guide {
  double mass;
  Vector x;
};

/// The order in which to solve for the masses, as places in the list. The lightest comes first,
/// since it is the first to fail. The others descend, so that the dearest have the most guides.
std::vector<int> order_of_masses(const std::vector<double>& masses);

/// Starts the system from the combination of the guides that has the least residual. It takes no
/// product, but a free slot for each guide.
void start_from_guides(System& system, std::vector<Guide> guides);

}  // namespace minioverlap::detail
