#pragma once

// How both generators divide a sweep over the lattice into passes. A pass updates the links of one
// direction at the sites of one colour. Such links share no plaquette, so they can be updated in
// parallel, and the result does not depend on their order.

#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {

/// Colours the sites so that neighbours differ: as a chequerboard if all extents are even, and with
/// three colours otherwise.
struct Colouring {
  explicit Colouring(const Coordinates& lattice)
      : extents(lattice),
        count(lattice[0] % 2 + lattice[1] % 2 + lattice[2] % 2 + lattice[3] % 2 == 0 ? 2 : 3) {}

  /// A ring of odd length needs a third colour for its last site.
  KOKKOS_FUNCTION int operator()(const Coordinates& global) const {
    int sum = 0;
    for (int nu = 0; nu < 4; ++nu) {
      const bool closes_odd_ring = extents[nu] % 2 == 1 && global[nu] == extents[nu] - 1;
      sum += closes_odd_ring ? 2 : global[nu] % 2;
    }
    return sum % count;
  }

  Coordinates extents;
  int count;
};

enum class LinkUpdateKind { heatbath, overrelaxation };

struct HeatbathPass {
  /// The number of the sweep in its chain, which selects the random numbers.
  int sweep = 0;
  LinkUpdateKind kind = LinkUpdateKind::overrelaxation;
  int mu = 0;
  int colour = 0;
};

}  // namespace minioverlap::detail
