#pragma once

// How a lattice field lies in memory: as an array of structures of arrays (AoSoA).
//
// A field is one flat array with the same number of reals for each site: 24 for a spinor, in the
// order spin, colour, real and imaginary part. Each site of the local lattice has a "slot", which
// is its number in storage order. The slots are grouped by the "inner length", a power of two, and
// within a group the same real of all its slots is contiguous. With an inner length of 4:
//
//   |<-------------- slots 0 to 3 --------------->|<------- slots 4 to 7 ----
//   | real 0  | real 1  |      ...      | real 23 | real 0  | real 1  |  ...
//   | 0 1 2 3 | 0 1 2 3 |               | 0 1 2 3 | 4 5 6 7 | 4 5 6 7 |
//
// One SIMD load, or one coalesced load of a warp, thus fetches one real of a whole group. Slots
// that fill up the last group hold no site. They are called padding, and are always zero.
//
// The reference stencil has an inner length of 1, and its slots are the sites in natural order,
// with x fastest. tuned/site_layout.hpp says which site the tuned stencil keeps in which slot.

#include "core/views.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

inline constexpr int colour_vector_reals = 6;
inline constexpr int spinor_reals = 4 * colour_vector_reals;
inline constexpr int half_spinor_reals = 2 * colour_vector_reals;

/// Where real 0 of a slot is. Its real c is c * inner_length further on.
KOKKOS_FORCEINLINE_FUNCTION constexpr Index offset_of(Index slot, int reals_per_site,
                                                      int inner_length) {
  const Index within_group = slot & (inner_length - 1);
  return (slot - within_group) * reals_per_site + within_group;
}

/// Which site lies in which slot. A site is given by its index in natural order.
struct SiteMap {
  static SiteMap natural_order(Index sites) {
    SiteMap map;
    map.slots = sites;
    return map;
  }

  KOKKOS_FUNCTION Index slot(Index site) const {
    return inner_length > 1 ? slot_of_site(site) : site;
  }
  /// Negative for padding.
  KOKKOS_FUNCTION Index site(Index slot) const {
    return inner_length > 1 ? site_of_slot(slot) : slot;
  }

  /// Both are empty for the natural order.
  Kokkos::View<int*> slot_of_site, site_of_slot;
  Index slots = 0;
  int inner_length = 1;
};

}  // namespace minioverlap::detail
