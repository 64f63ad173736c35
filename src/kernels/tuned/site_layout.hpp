#pragma once

// Which site the tuned stencil keeps in which slot of a field (see field_layout.hpp), and the table
// that leads from a site to its neighbours.
//
// Outer sites. As in Grid, the local lattice is divided into equal sub-lattices, one for each SIMD
// lane. Time is never divided. An "outer site" is the same site of every sub-lattice, so one SIMD
// instruction works on one outer site, and slot = outer site * lanes + lane. For 8 sites in x and
// two lanes:
//
//   x            0  1  2  3 | 4  5  6  7
//   lane         0  0  0  0 | 1  1  1  1
//   outer site   0  1  2  3 | 0  1  2  3
//
// The neighbours of an outer site are thus again one outer site. They are in the same lanes, except
// at the edge of the sub-lattices: +x of outer site 3 is outer site 0, with its lanes permuted.
//
// A device has one lane, so there an outer site is a site. The inner length is then 32, so that the
// loads of a warp coalesce, and complex numbers are kept whole. Outer sites are in natural order,
// except that on a device those that need the halo come last. Padding fills the last group of
// slots, and is its own neighbour.
//
// The neighbour table has nine entries for each outer site: one for each hop, and a word of flags.
//
//   entry    0    1    2    3    4    5    6    7    8
//          | +x | -x | +y | -y | +z | -z | +t | -t | flags |
//
//   flags of the hop   its entry is            and the kernel
//   none               the neighbour           only reads it
//   edge               the neighbour           permutes the lanes, or applies the sign in time
//   edge and halo      a position in the face  also takes some or all lanes from the halo
//
// A "face" is the part of the halo that one hop reads. halo/halo.hpp explains it.

#include <array>
#include <vector>

#include "kernels/field_layout.hpp"
#include "kernels/hops.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {

inline constexpr int warp_sites = 32;

KOKKOS_INLINE_FUNCTION constexpr int inner_length_for(int lanes) {
  return lanes == 1 ? warp_sites : lanes;
}
KOKKOS_INLINE_FUNCTION constexpr int adjacent_reals_for(int lanes) { return lanes == 1 ? 2 : 1; }

inline constexpr int flags_entry = hop_count;
inline constexpr int table_entries = hop_count + 1;

/// The hop crosses the edge of the sub-lattices: to other lanes, to another rank, or round in time.
KOKKOS_INLINE_FUNCTION constexpr int edge_flag(int hop) { return 1 << hop; }
/// The hop reads the halo.
KOKKOS_INLINE_FUNCTION constexpr int halo_flag(int hop) { return (1 << hop_count) << hop; }

/// Where an entry is in the neighbour table. With one lane the table has an inner length of 32.
KOKKOS_FORCEINLINE_FUNCTION constexpr Index table_index(Index outer_site, int entry, int lanes) {
  const int inner_length = lanes == 1 ? warp_sites : 1;
  return offset_of(outer_site, table_entries, inner_length) + entry * inner_length;
}

struct SiteLayout {
  /// `partitioned` is as in StencilParameters. Throws InputError for more than 2^26 local sites.
  SiteLayout(const Coordinates& local, const Coordinates& partitioned, int max_lanes);

  Index slots() const { return outer_sites * lanes; }
  /// The number of outer sites in a face.
  Index face_size(int hop) const { return face_start[hop + 1] - face_start[hop]; }

  /// The number of sub-lattices in each direction.
  Coordinates lane_grid;
  int lanes;
  /// The extents of a sub-lattice.
  Coordinates outer_extents;
  /// Their number includes the padding.
  Index outer_sites = 0;
  /// On a device, the outer sites before this one need no halo. They fill whole groups of slots.
  Index interior_sites = 0;
  /// With one lane: the natural index of the first site in each group of slots.
  std::vector<int> first_site_of_group;

  SiteMap map;
  Kokkos::View<int*> neighbour_table;

  /// Where the face of each hop starts among the outer sites of the halo. The last is their total.
  std::array<Index, hop_count + 1> face_start{};
  /// What to pack for each outer site of the halo, as hop_count * source + hop. The source is the
  /// outer site on the opposite edge, which the same hop of the neighbouring rank reads.
  Kokkos::View<int*> face_sources;
};

}  // namespace minioverlap::detail
