#pragma once

// The numbering of the Wilson Dslash's eight hops. A hop brings the spinor of one nearest
// neighbour to a site n. Hop 2 mu is the forward one, from n + mu, and hop 2 mu + 1 is the backward
// one, from n - mu:
//
//   hop         0   1   2   3   4   5   6   7
//   neighbour  +x  -x  +y  -y  +z  -z  +t  -t

#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {

inline constexpr int hop_count = 8;

KOKKOS_FORCEINLINE_FUNCTION constexpr int forward_hop(int mu) { return 2 * mu; }
KOKKOS_FORCEINLINE_FUNCTION constexpr int backward_hop(int mu) { return 2 * mu + 1; }
KOKKOS_FORCEINLINE_FUNCTION constexpr int opposite_hop(int hop) { return hop ^ 1; }

KOKKOS_FORCEINLINE_FUNCTION constexpr int direction_of(int hop) { return hop / 2; }
KOKKOS_FORCEINLINE_FUNCTION constexpr bool is_forward(int hop) { return hop % 2 == 0; }
KOKKOS_FORCEINLINE_FUNCTION constexpr int step_of(int hop) { return is_forward(hop) ? 1 : -1; }
KOKKOS_FORCEINLINE_FUNCTION constexpr bool is_in_time(int hop) {
  return direction_of(hop) == time_direction;
}

/// Whether the neighbour of x lies outside a lattice of these extents.
KOKKOS_INLINE_FUNCTION bool crosses_edge(int hop, const Coordinates& x,
                                         const Coordinates& extents) {
  const int mu = direction_of(hop);
  return x[mu] == (is_forward(hop) ? extents[mu] - 1 : 0);
}

}  // namespace minioverlap::detail
