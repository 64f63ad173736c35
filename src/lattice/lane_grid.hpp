#pragma once

#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {

/// The SIMD lanes in each direction of a rank's box. `cuts` is 1 in directions with a halo.
Coordinates choose_lane_grid(const Coordinates& local, const Coordinates& cuts, int max_lanes);

}  // namespace minioverlap::detail
