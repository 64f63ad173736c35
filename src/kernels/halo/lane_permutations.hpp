#pragma once

// The permutations of SIMD lanes that a hop needs at the edge of the sub-lattices (see
// tuned/site_layout.hpp). There, the neighbour of each lane is in the next sub-lattice, and that of
// the outermost lanes is on the next rank if the dimension is partitioned.
//
// Take four lanes, two in x times two in y, and the hop from +x:
//
//   y ^  +---+---+                 lane of the result   0  1  2  3
//     |  | 2 | 3 | <- 2'           across_lanes         1  0  3  2
//     |  +---+---+                 into_face            0  2  -  -
//     |  | 0 | 1 | <- 0'           out_of_face          -  0  -  1
//     |  +---+---+
//     +-----------> x              0' and 2' are lanes of the next rank.
//
// An entry is the lane that is taken. `across_lanes` gives each lane its neighbour as if the local
// lattice were periodic, which is all that a dimension without a halo needs. With `into_face`, the
// sender gathers the lanes that travel at the front of a pack, and stores only those. With
// `out_of_face`, the receiver puts them into its outermost lanes, and keeps the others.

#include <cstdint>
#include <vector>

#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {

enum class LanePermutation { across_lanes, into_face, out_of_face };
inline constexpr int permutations_per_hop = 3;

/// permute_words() moves words of this size, so a lane of doubles takes two entries.
inline constexpr int permuted_word_bytes = 4;

/// The number of a permutation in the table.
KOKKOS_FORCEINLINE_FUNCTION constexpr int permutation_index(int hop, LanePermutation which) {
  return hop * permutations_per_hop + static_cast<int>(which);
}

/// All permutations of all hops, each as the word that every word of a pack takes. A dash in the
/// picture is a negative entry.
std::vector<std::int32_t> lane_permutation_table(const Coordinates& lane_grid, int real_bytes);

}  // namespace minioverlap::detail
