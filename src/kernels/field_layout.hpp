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
// One SIMD load thus fetches one real of a whole group. A GPU thread loads 16 bytes at a time, so
// there the reals of a slot stay together in pairs, each of which is a complex number:
//
//   |<----------------------- slots 0 to 31 ----------------------->|<-- slots 32 to 63 --
//   |    reals 0 and 1    |    reals 2 and 3    | ... | 22 and 23   |    reals 0 and 1
//   | 0 0 1 1  ...  31 31 | 0 0 1 1  ...  31 31 |     |             | 32 32 33 33  ...
//
// The number of "adjacent reals" is 1 in the first layout and 2 in the second. In both, an even
// real c lies c times the inner length after real 0. Slots that fill up the last group hold no
// site. They are called padding, and are always zero.
//
// The reference stencil has an inner length of 1, and its slots are the sites in natural order,
// with x fastest. tuned/site_layout.hpp says which site the tuned stencil keeps in which slot.

#include "core/views.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

inline constexpr int colour_vector_reals = 6;
inline constexpr int spinor_reals = 4 * colour_vector_reals;
inline constexpr int half_spinor_reals = 2 * colour_vector_reals;

/// Where real 0 of a slot is.
KOKKOS_FORCEINLINE_FUNCTION constexpr Index offset_of(Index slot, int reals_per_site,
                                                      int inner_length, int adjacent_reals = 1) {
  const Index within_group = slot & (inner_length - 1);
  return (slot - within_group) * reals_per_site + within_group * adjacent_reals;
}

/// How far real c of a slot lies after its real 0.
KOKKOS_FORCEINLINE_FUNCTION constexpr int distance_to_real(int c, int inner_length,
                                                           int adjacent_reals) {
  const int within_pair = c & (adjacent_reals - 1);
  return (c - within_pair) * inner_length + within_pair;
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

  /// Where real c of a slot is, in a field with so many reals for each site.
  KOKKOS_FUNCTION Index offset(Index slot, int reals_per_site, int c) const {
    return offset_of(slot, reals_per_site, inner_length, adjacent_reals) +
           distance_to_real(c, inner_length, adjacent_reals);
  }
  /// From the real part of a complex number to its imaginary part. This is all that the vector
  /// algebra needs to know of the layout, as VectorSpace::inner_length.
  KOKKOS_FUNCTION int to_imaginary_part() const {
    return distance_to_real(1, inner_length, adjacent_reals);
  }

  /// Both are empty for the natural order.
  Kokkos::View<int*> slot_of_site, site_of_slot;
  Index slots = 0;
  int inner_length = 1;
  int adjacent_reals = 1;
};

}  // namespace minioverlap::detail
