#pragma once

// Which rank takes which local lattice, so that most halos stay within a node.
//
// The ranks are lined up node after node, and a rank's number in that line is its place. They fill
// equal blocks of the rank grid, one block after another. Equal nodes get one block each, and
// uneven ones get parts of successive blocks. Nothing here communicates.

#include "lattice/rank_grid.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {

struct Placement {
  /// Of the largest blocks that a node can hold, it takes the one with the least surface.
  Placement(const Coordinates& extents, const Coordinates& rank_grid, int ranks_per_node);

  /// The position in the rank grid of the rank at this place, and the inverse.
  Coordinates position_at(Index place) const;
  Index place_of(const Coordinates& position) const;
  /// How many faces across `mu` leave the node that has the places from `start` to `end`.
  Index faces_leaving(Index start, Index end, int mu) const;

  /// The ranks along each direction, in all and in one block.
  Coordinates grid;
  Coordinates block;
};

}  // namespace minioverlap::detail
