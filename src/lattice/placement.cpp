#include "lattice/placement.hpp"

#include "lattice/rank_grid.hpp"

namespace minioverlap::detail {

Placement::Placement(const Coordinates& extents, const Coordinates& rank_grid, int ranks_per_node)
    : grid(rank_grid) {
  Grids blocks = grids_dividing(grid, 1, ranks_per_node);
  const auto number_of_blocks = [&](const Coordinates& shape) { return (grid / shape).volume(); };
  const auto halo_between_blocks = [&](const Coordinates& shape) {
    return halo_sites(extents / grid * shape, grid / shape);
  };
  keep_cheapest(blocks, number_of_blocks);
  keep_cheapest(blocks, halo_between_blocks);
  // Among equals, the last is the longest in x, along which ranks are numbered.
  block = blocks.back();
}

Coordinates Placement::position_at(Index place) const {
  return (grid / block).site_at(place / block.volume()) * block + block.site_at(place);
}

Index Placement::place_of(const Coordinates& position) const {
  Coordinates within;
  for (int mu = 0; mu < 4; ++mu) within[mu] = position[mu] % block[mu];
  return (grid / block).index_of(position / block) * block.volume() + block.index_of(within);
}

Index Placement::faces_leaving(Index start, Index end, int mu) const {
  Index faces = 0;
  for (Index place = start; place < end; ++place) {
    for (const int step : {1, -1}) {
      const Index next = place_of(grid.neighbour(position_at(place), mu, step));
      if (next < start || next >= end) ++faces;
    }
  }
  return faces;
}

}  // namespace minioverlap::detail
