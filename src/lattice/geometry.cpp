#include "minioverlap/lattice/geometry.hpp"

#include <fmt/format.h>

#include "lattice/placement.hpp"
#include "lattice/rank_grid.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap {

void check_extents(const Coordinates& extents) {
  for (int mu = 0; mu < 4; ++mu) {
    if (extents[mu] >= 2 && extents[mu] <= max_extent) continue;
    throw InputError(fmt::format("lattice {}: every extent must be between 2 and {}",
                                 to_string(extents), max_extent));
  }
}

std::optional<Coordinates> best_grid(const Coordinates& extents, int ranks) {
  detail::Grids grids = detail::grids_dividing(extents, ranks, ranks);
  detail::keep_cheapest(
      grids, [&](const Coordinates& grid) { return detail::halo_sites(extents / grid, grid); });
  if (grids.empty()) return std::nullopt;
  return grids.front();
}

Geometry::Geometry(const Communicator& comm, const Coordinates& extents,
                   const std::optional<Coordinates>& grid)
    : comm_(comm), extents_(extents), grid_(detail::checked_grid(extents, comm.size(), grid)) {
  if (comm.ranks_on_node() == comm.size()) return;
  const auto ranks_per_node = static_cast<int>(comm.max(comm.ranks_on_node()));
  const detail::Placement placement(extents, grid_, ranks_per_node);
  const Coordinates own_position = placement.position_at(comm.place_by_node());
  comm_ = comm.renumbered(static_cast<int>(grid_.index_of(own_position)));
}

Geometry Geometry::planned(int ranks, const Coordinates& extents,
                           const std::optional<Coordinates>& grid) {
  Geometry geometry(Communicator(), extents);
  geometry.grid_ = detail::checked_grid(extents, ranks, grid);
  return geometry;
}

int Geometry::neighbour_rank(int mu, int step) const {
  return static_cast<int>(grid_.index_of(grid_.neighbour(position(), mu, step)));
}

std::optional<Index> Geometry::local_index(const Coordinates& global) const {
  Coordinates x;
  for (int mu = 0; mu < 4; ++mu) {
    x[mu] = global[mu] - origin()[mu];
    if (x[mu] < 0 || x[mu] >= local()[mu]) return std::nullopt;
  }
  return local().index_of(x);
}

}  // namespace minioverlap
