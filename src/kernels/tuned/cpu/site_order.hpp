#pragma once

// The order in which a CPU takes the outer sites, which is blocked for its caches. Space is divided
// into tiles, and each tile is taken through all times before the next begins. One time slice of a
// tile is small enough to be still in cache when the next slice needs it as its neighbour.
//
//   t ^  4  8 12      The numbers give the order of the slices, for three tiles and four times.
//     |  3  7 11      Within a slice the order is the natural one.
//     |  2  6 10
//     |  1  5  9
//     +---------> space
//
// Only the order of the work changes. The fields stay as they are, and so does every bit.

#include <vector>

#include "kernels/halo/halo.hpp"
#include "kernels/tuned/site_layout.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {

struct ScheduledSite {
  int outer_site;
  /// The faces of the halo that it reads.
  Halo::Faces faces_needed;
};

/// The extents of one time slice of a tile. It keeps long lines in x as long as it can, since they
/// are consecutive in memory.
Coordinates tile_extents(const Coordinates& extents, Index slice_sites);

/// A time slice of a tile has at most `slice_sites` outer sites, but at least one. It reads the
/// layout's table on the host.
std::vector<ScheduledSite> cache_blocked_order(const SiteLayout& layout, Index slice_sites);

}  // namespace minioverlap::detail
