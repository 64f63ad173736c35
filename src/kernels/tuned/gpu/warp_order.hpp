#pragma once

// The order in which a GPU takes the sites, which is blocked for its second-level cache. In the
// natural order a whole time slice passes before a spinor is needed again, and on a large lattice
// it has left the cache by then. So space is divided into tiles, as in cpu/site_order.hpp, and each
// tile is taken through all times before the next begins.
//
// The order lists groups of 32 slots, one for each warp, so that loads still coalesce. The fields
// stay as they are, and so does every bit of a result vector.

#include <array>
#include <vector>

#include "kernels/tuned/site_layout.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

/// The sizes of a tile's time slice among which a device is tuned, in kB. The first is the default,
/// and suits a cache of 8 MiB. The next suit 25 MiB and 4 MiB, and the last is the natural order.
inline constexpr std::array<int, 4> device_slice_kb_candidates{4608, 13824, 2304, 1 << 24};

/// The groups of a layout with one lane: first the interior's, and then the others. A time slice of
/// a tile has at most `slice_sites` sites, but at least one line in x.
std::vector<int> order_warps(const SiteLayout& layout, Index slice_sites);

/// The site that a thread takes.
KOKKOS_FORCEINLINE_FUNCTION Index site_in_order(const int* warp_order, Index thread) {
  return Index{warp_order[thread / warp_sites]} * warp_sites + thread % warp_sites;
}

}  // namespace minioverlap::detail
