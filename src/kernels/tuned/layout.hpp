#pragma once

// Where the tuned stencil keeps a rank's sites.

#include <array>

#include "core/target.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {

inline constexpr int spinor_reals = 24;
inline constexpr int half_spinor_reals = 12;

/// With one lane, this many sites are interleaved, so that the threads of a warp read neighbours
/// in memory.
inline constexpr int warp_sites = 32;

/// How many consecutive reals belong to the same component of different sites.
KOKKOS_INLINE_FUNCTION constexpr int run_of(int lanes) { return lanes == 1 ? warp_sites : lanes; }

/// Where component 0 of a slot is, in a field of `reals` per site. Component c is c runs further.
KOKKOS_FORCEINLINE_FUNCTION constexpr Index offset_of(Index slot, int reals, int run) {
  const Index within_run = slot & (run - 1);
  return (slot - within_run) * reals + within_run;
}

/// The eight hops: 2 mu reaches n + mu, 2 mu + 1 reaches n - mu.
inline constexpr int hop_count = 8;
KOKKOS_INLINE_FUNCTION constexpr int step_of(int hop) { return hop % 2 == 0 ? 1 : -1; }

/// The neighbour table has, for each cell, the cell that each hop reaches and then a word of flags.
inline constexpr int table_entries = hop_count + 1;
/// The hop crosses the edge of the sub-lattices: into other lanes, another rank, or round in time.
KOKKOS_INLINE_FUNCTION constexpr int edge_flag(int hop) { return 1 << hop; }
/// It does so into another rank, and its entry is the cell's place in that face of the halo.
KOKKOS_INLINE_FUNCTION constexpr int remote_flag(int hop) { return 256 << hop; }

/// Where a cell's entry is. With one lane the table is interleaved like a field.
KOKKOS_FORCEINLINE_FUNCTION constexpr Index table_index(Index cell, int entry, int lanes) {
  const int run = lanes == 1 ? warp_sites : 1;
  return offset_of(cell, table_entries, run) + entry * run;
}

/// The rank's box is divided in space into one sub-lattice for each SIMD lane. A cell holds the
/// same site of every sub-lattice, and slot = cell * lanes + lane numbers the sites. Cells lie in
/// the order of their coordinates, but on a device those that need the halo come last. Padding
/// cells fill the last run; they are their own neighbours.
struct SiteLayout {
  SiteLayout(const Coordinates& local, const Coordinates& cuts, int max_lanes);

  Index slots() const { return cells * lanes; }
  int run() const { return run_of(lanes); }
  Index face_cells(int hop) const { return face_start[hop + 1] - face_start[hop]; }

  Coordinates lane_grid;
  int lanes;
  /// The extents of a sub-lattice.
  Coordinates box;
  Index cells = 0;
  /// On a device, the cells before this one need no halo.
  Index interior_cells = 0;

  Kokkos::View<int*> neighbours;
  Kokkos::View<int*> slot_of_site;
  Kokkos::View<int*> site_of_slot;  // -1 for padding

  /// For each cell of the halo: hop_count times the cell that it is made from, on the other side of
  /// the box, plus the hop.
  Kokkos::View<int*> face_sources;
  /// Where the face of each hop starts among the cells of the halo.
  std::array<Index, hop_count + 1> face_start{};
};

}  // namespace minioverlap::detail
