#pragma once

// Chooses a job's lattice from the part that one rank holds: its extents, or its bytes. Both
// functions throw InputError if there is no such lattice, and neither communicates.

#include <optional>

#include "bench/settings.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::bench {

/// The lattice that gives each rank the `local` lattice. Without a `grid` of ranks, it is made
/// about as near to a hypercube as the number of ranks allows.
Geometry weak_scaling(int ranks, const Coordinates& local, std::optional<Coordinates> grid);

/// The largest lattice that needs at most `bytes` on a rank, and gives each a compact local lattice
/// of whole tiles. Compact means that its surface for each site is within 5% of the least that
/// fits.
Geometry largest_lattice_within(double bytes, int ranks, const std::optional<Coordinates>& grid,
                                const Settings& settings);

}  // namespace minioverlap::bench
