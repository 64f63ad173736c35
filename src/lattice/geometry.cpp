#include "minioverlap/lattice/geometry.hpp"

#include <fmt/core.h>

#include "minioverlap/core/error.hpp"

namespace minioverlap {
namespace {

bool divides(const Coordinates& grid, const Coordinates& extents) {
  for (int mu = 0; mu < 4; ++mu) {
    if (grid[mu] < 1 || extents[mu] % grid[mu] != 0) return false;
  }
  return true;
}

Index halo_sites(const Coordinates& extents, const Coordinates& grid) {
  Index sites = 0;
  for (int mu = 0; mu < 4; ++mu) {
    if (grid[mu] > 1) sites += (extents / grid).with(mu, 2).volume();
  }
  return sites;
}

}  // namespace

std::string to_string(const Coordinates& extents) {
  return fmt::format("{}x{}x{}x{}", extents[0], extents[1], extents[2], extents[3]);
}

void check_extents(const Coordinates& extents) {
  for (int mu = 0; mu < 4; ++mu) {
    if (extents[mu] >= 2 && extents[mu] <= max_extent) continue;
    throw InputError(fmt::format("lattice {}: every extent must be between 2 and {}",
                                 to_string(extents), max_extent));
  }
}

std::optional<Coordinates> best_grid(const Coordinates& extents, int ranks) {
  std::optional<Coordinates> best;
  // Among equals the first wins: cuts in t, then z, leave x and y to the SIMD lanes.
  for (int x = 1; x <= ranks; ++x) {
    if (ranks % x != 0) continue;
    for (int y = 1; y <= ranks / x; ++y) {
      if (ranks / x % y != 0) continue;
      for (int z = 1; z <= ranks / (x * y); ++z) {
        const Coordinates grid{{x, y, z, ranks / (x * y * z)}};
        if (grid.volume() != ranks || !divides(grid, extents)) continue;
        if (!best || halo_sites(extents, grid) < halo_sites(extents, *best)) best = grid;
      }
    }
  }
  return best;
}

Geometry::Geometry(const Communicator& comm, const Coordinates& extents,
                   const std::optional<Coordinates>& grid)
    : comm_(comm), extents_(extents) {
  check_extents(extents);
  const auto chosen = grid ? grid : best_grid(extents, comm.size());
  if (!chosen) {
    throw InputError(
        fmt::format("{} ranks do not divide the lattice {}", comm.size(), to_string(extents)));
  }
  grid_ = *chosen;
  if (!divides(grid_, extents)) {
    throw InputError(fmt::format("the rank grid {} does not divide the lattice {}",
                                 to_string(grid_), to_string(extents)));
  }
  if (grid_.volume() != comm.size()) {
    throw InputError(fmt::format("the rank grid {} needs {} ranks, not {}", to_string(grid_),
                                 grid_.volume(), comm.size()));
  }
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
