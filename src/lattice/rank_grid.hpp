#pragma once

// The choice of a rank grid: how many ranks lie along each direction of the lattice. All grids that
// divide the lattice are listed, and one cost after another thins the list out. Nothing here
// communicates.

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {

using Grids = std::vector<Coordinates>;

/// The grids that divide `extents` into `fewest` to `most` equal parts. Those with the fewest parts
/// in x, and then in y, come first: partitioning t and z leaves x and y to the SIMD lanes.
Grids grids_dividing(const Coordinates& extents, Index fewest, Index most);

/// The grids of exactly `ranks` ranks that are nowhere longer than `most`, in the same order.
Grids grids_within(const Coordinates& most, int ranks);

/// The sites on both faces of a local lattice, summed over the dimensions that `grid` partitions.
Index halo_sites(const Coordinates& local, const Coordinates& grid);

/// Keeps the grids whose cost is at most `slack` times the least, in their order.
template <class Cost>
void keep_cheapest(Grids& grids, const Cost& cost, double slack = 1) {
  double least = INFINITY;
  for (const Coordinates& grid : grids) least = std::min(least, 1. * cost(grid));
  const auto too_costly = [&](const Coordinates& grid) { return 1. * cost(grid) > slack * least; };
  grids.erase(std::remove_if(grids.begin(), grids.end(), too_costly), grids.end());
}

/// Returns `grid`, or the default grid if there is none. Throws InputError unless the extents are
/// valid, and the grid divides them among exactly `ranks` ranks.
Coordinates checked_grid(const Coordinates& extents, int ranks, std::optional<Coordinates> grid);

/// Advice to append to an error message: the nearest numbers of ranks that divide the lattice, and
/// a nearby lattice that `ranks` divide, whose extents are multiples of `multiple`.
std::string nearest_fits(const Coordinates& extents, int ranks, int multiple);

}  // namespace minioverlap::detail
