#pragma once

// The arithmetic of planning a job: whether a lattice suits it, how much memory each rank needs,
// and what messages one matvec sends. It allocates no field, so one process can plan for millions
// of ranks. weak_scaling.hpp chooses lattices.

#include <string>
#include <vector>

#include "bench/settings.hpp"
#include "kernels/site_limit.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::bench {

/// The standard sizes: tiny, small, medium and large.
std::vector<std::string> size_names();
Coordinates extents_of_size(const std::string& name);

/// The least memory that a rank needs for the benchmark, and the sum of its parts.
Footprint footprint(const Geometry& geometry, const Settings& settings);
double bytes_per_rank(const Geometry& geometry, const Settings& settings);

/// The tuned stencil's SiteLayout takes no more.
using detail::most_local_sites;

/// Throws InputError if the local lattice has more sites than the stencil can hold.
void check_local_sites(const Geometry& geometry, const Settings& settings);

/// Throws InputError unless the tiled problem can run on this lattice with so many ranks. The
/// message names lattices and numbers of ranks that would do.
void check_tiled_lattice(const Coordinates& extents, int ranks);

/// What each rank sends in one matvec.
struct HaloTraffic {
  int messages = 0;
  Index bytes = 0;
};
HaloTraffic halo_traffic(const Geometry& geometry, const WilsonOptions& options);

/// The part of that which leaves the rank's node, as a mean over the ranks.
struct OffNodeTraffic {
  /// The block of the rank grid that one node holds.
  Coordinates node_block{};
  double faces = 0;
  double bytes = 0;
};

/// A planned job has nodes of `ranks_per_node`; if the last is not full, and there are more than
/// 2^20 ranks, the mean is that of a sample of the nodes. A running job counts on its own nodes,
/// however uneven they are, and then this is collective.
OffNodeTraffic off_node_traffic(const Geometry& geometry, int ranks_per_node);

}  // namespace minioverlap::bench
