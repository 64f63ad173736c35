#pragma once

#include "core/kokkos_compat.hpp"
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

/// An entry of the neighbour table.
struct Neighbour {
  enum Kind {
    inside,   // the same lanes of another cell
    wrapped,  // across the edge of the sub-lattices, so one lane further
    remote    // a cell of the halo
  };
  int bits;
  KOKKOS_FORCEINLINE_FUNCTION Kind kind() const { return static_cast<Kind>(bits & 3); }
  KOKKOS_FORCEINLINE_FUNCTION Index cell() const { return bits >> 2; }
};

/// The order of a rank's sites in memory.
///
/// The rank's box is cut in space into one sub-lattice for each SIMD lane. A cell holds the same
/// site of every sub-lattice, and slot = cell * lanes + lane numbers the sites. Cells lie in the
/// order in which the stencil visits them: in cache-sized columns along t, and with those that
/// need the halo last. Padding cells fill the last run; they are their own neighbours.
struct SiteLayout {
  SiteLayout(const Geometry& geometry, int max_lanes, int bytes_per_real);

  Index slots() const { return cells * lanes; }
  int run() const { return run_of(lanes); }
  /// The lane that holds a lane's neighbours across the edge of the sub-lattices.
  int lane_across(int lane, int hop) const;

  Coordinates lane_grid;
  int lanes;
  Index cells = 0;
  Index interior_cells = 0;

  Kokkos::View<Neighbour*> neighbours;  // hop_count for each cell
  Kokkos::View<int*> slot_of_site;
  Kokkos::View<int*> site_of_slot;  // -1 for padding

  /// For each hop that leaves the rank: the cells that its halo is made from, on the other side of
  /// the box, and where that halo starts among all halo cells.
  std::array<Kokkos::View<int*>, hop_count> face_cells;
  std::array<Index, hop_count + 1> halo_start{};
};

}  // namespace minioverlap::detail
