#pragma once

// The tuned stencil divides the local lattice into equal sublattices, one for each SIMD lane. The
// sites at the same position in all of them form an outer site, as in Grid. The lane grid gives the
// number of sublattices along each direction.

#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {

/// A lane grid of at most `max_lanes` lanes, from halving even extents. Time stays whole, so that
/// its boundary sign is the same in all lanes. `partitioned` is 1 in the dimensions with a halo.
Coordinates choose_lane_grid(const Coordinates& local, const Coordinates& partitioned,
                             int max_lanes);

}  // namespace minioverlap::detail
