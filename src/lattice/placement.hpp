#pragma once

#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {

/// Which rank takes which box. The ranks, lined up node after node, fill blocks of the rank grid
/// one after another. Equal nodes get one block each; uneven ones get parts of successive blocks.
struct Placement {
  /// Of the largest blocks that a node can hold, it takes the one with the least surface.
  Placement(const Coordinates& extents, const Coordinates& rank_grid, int ranks_per_node);

  Coordinates position_at(Index place) const;
  Index place_of(const Coordinates& position) const;
  /// How many faces across `mu` leave the node that has the places from `start` to `end`.
  Index faces_leaving(Index start, Index end, int mu) const;

  Coordinates grid;
  Coordinates block;
};

}  // namespace minioverlap::detail
