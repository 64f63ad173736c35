#pragma once

#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {

/// Colours the sites so that neighbours differ. Links of one direction and colour then share no
/// plaquette, and can be updated together.
struct Colouring {
  explicit Colouring(const Coordinates& lattice)
      : extents(lattice), count((lattice[0] | lattice[1] | lattice[2] | lattice[3]) % 2 + 2) {}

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

/// One step of a sweep: the update of the links of one direction and colour.
struct HeatbathPass {
  int sweep = 0;
  /// Otherwise it is an overrelaxation.
  bool heatbath = false;
  int mu = 0;
  int colour = 0;
};

}  // namespace minioverlap::detail
