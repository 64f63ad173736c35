#include "bench/weak_scaling.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <vector>

#include "bench/plan.hpp"
#include "bench/settings.hpp"
#include "bench/tile.hpp"
#include "kernels/site_limit.hpp"
#include "lattice/rank_grid.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::bench {
namespace {

constexpr Coordinates one_tile{{Tile::extent, Tile::extent, Tile::extent, Tile::extent}};

/// The most ranks in each direction, for a lattice whose extents are at most max_extent.
Coordinates longest_grid(const Coordinates& local) {
  return Coordinates{{max_extent, max_extent, max_extent, max_extent}} / local;
}

/// Of equally short directions it takes the last, so time comes first.
int shortest_direction(const Coordinates& extents) {
  int shortest = time_direction;
  for (const int mu : {2, 1, 0}) {
    if (extents[mu] < extents[shortest]) shortest = mu;
  }
  return shortest;
}

/// The sites on the faces of a lattice, for each of its sites.
double surface_per_site(const Coordinates& extents) {
  double faces = 0;
  for (int mu = 0; mu < 4; ++mu) faces += 2. * static_cast<double>(extents.with(mu, 1).volume());
  return faces / static_cast<double>(extents.volume());
}

/// Each prime factor of the number of ranks, from the least, multiplies the direction that is then
/// the shortest. That fails if an extent would exceed max_extent.
std::optional<Coordinates> grid_by_prime_factors(const Coordinates& local, int ranks) {
  Coordinates grid{{1, 1, 1, 1}};
  int factor = 2;
  for (int unplaced = ranks; unplaced > 1; unplaced /= factor) {
    while (unplaced % factor != 0 && factor <= max_extent) ++factor;
    const int mu = shortest_direction(local * grid);
    if (Index{local[mu]} * grid[mu] * factor > max_extent) return std::nullopt;
    grid[mu] *= factor;
  }
  return grid;
}

/// There is none only if every grid makes an extent exceed max_extent.
std::optional<Coordinates> weak_scaling_grid(const Coordinates& local, int ranks) {
  if (const auto grid = grid_by_prime_factors(local, ranks)) return grid;
  detail::Grids grids = detail::grids_within(longest_grid(local), ranks);
  if (grids.empty()) return std::nullopt;
  detail::keep_cheapest(grids,
                        [&](const Coordinates& grid) { return surface_per_site(local * grid); });
  return grids.front();
}

/// The local lattices of at most so many whole tiles, with their extents in ascending order. Those
/// with the least surface for each site come first.
std::vector<Coordinates> local_lattices_of_tiles(int most_tiles) {
  std::vector<Coordinates> lattices;
  for (int x = 1; x * x * x * x <= most_tiles; ++x) {
    for (int y = x; x * y * y * y <= most_tiles; ++y) {
      for (int z = y; x * y * z * z <= most_tiles; ++z) {
        for (int t = z; x * y * z * t <= most_tiles && t * Tile::extent <= max_extent; ++t) {
          lattices.push_back(Coordinates{{x, y, z, t}} * one_tile);
        }
      }
    }
  }
  std::stable_sort(lattices.begin(), lattices.end(), [](const auto& one, const auto& other) {
    return surface_per_site(one) < surface_per_site(other);
  });
  return lattices;
}

/// Turns a local lattice with ascending extents so that its shortest sides lie along the longest of
/// the grid. If any turn keeps the whole lattice within max_extent, this one does.
Coordinates turned_to_suit(const Coordinates& ascending, const Coordinates& grid) {
  std::array<int, 4> directions{0, 1, 2, 3};
  std::stable_sort(directions.begin(), directions.end(),
                   [&](int mu, int nu) { return grid[mu] > grid[nu]; });
  Coordinates local;
  for (int i = 0; i < 4; ++i) local[directions.at(i)] = ascending[i];
  return local;
}

bool is_within_max_extent(const Coordinates& extents) {
  return std::max({extents[0], extents[1], extents[2], extents[3]}) <= max_extent;
}

/// One of each set of grids that differ only by a turn: that which suits ascending local extents.
detail::Grids descending_grids(int ranks) {
  detail::Grids grids;
  for (const Coordinates& grid : detail::grids_within(longest_grid(one_tile), ranks)) {
    if (grid[0] >= grid[1] && grid[1] >= grid[2] && grid[2] >= grid[3]) grids.push_back(grid);
  }
  return grids;
}

/// No local lattice of more tiles fits, since none needs fewer bytes for a site than the largest.
int most_tiles_within(double bytes, const Settings& settings) {
  const Geometry largest = Geometry::planned(1, longest_grid({{1, 1, 1, 1}}), std::nullopt);
  const double least_bytes_per_site =
      bytes_per_rank(largest, settings) / static_cast<double>(largest.local().volume());
  const double sites = std::min(std::ceil(bytes / least_bytes_per_site), 1. * most_local_sites);
  return static_cast<int>(sites / static_cast<double>(one_tile.volume()));
}

}  // namespace

Geometry weak_scaling(int ranks, const Coordinates& local, std::optional<Coordinates> grid) {
  check_extents(local);
  if (!grid) grid = weak_scaling_grid(local, ranks);
  if (grid) return Geometry::planned(ranks, local * *grid, grid);

  const Coordinates longest = longest_grid(local);
  auto fewer_ranks = static_cast<int>(std::min<Index>(ranks, longest.volume()));
  while (detail::grids_within(longest, fewer_ranks).empty()) --fewer_ranks;
  throw InputError(fmt::format("{} boxes of {} make an extent above {}; {} ranks would do", ranks,
                               to_string(local), max_extent, fewer_ranks));
}

Geometry largest_lattice_within(double bytes, int ranks, const std::optional<Coordinates>& grid,
                                const Settings& settings) {
  Geometry largest = weak_scaling(ranks, one_tile, grid);
  const double least_bytes = bytes_per_rank(largest, settings);
  if (least_bytes > bytes) {
    throw InputError(fmt::format(
        "that share of the memory is {:.3g} GB, but one tile on each rank needs {:.3g} GB",
        bytes / 1e9, least_bytes / 1e9));
  }

  const detail::Grids grids = grid ? detail::Grids{*grid} : descending_grids(ranks);
  constexpr double surface_slack = 1.05;
  double most_surface = INFINITY;
  for (const Coordinates& ascending : local_lattices_of_tiles(most_tiles_within(bytes, settings))) {
    if (surface_per_site(ascending) > most_surface) break;
    if (ascending.volume() <= largest.local().volume()) continue;
    const Coordinates local = grid ? turned_to_suit(ascending, *grid) : ascending;
    const auto suits = [&](const Coordinates& one) { return is_within_max_extent(local * one); };
    if (std::none_of(grids.begin(), grids.end(), suits)) continue;
    const Geometry candidate = weak_scaling(ranks, local, grid);
    if (bytes_per_rank(candidate, settings) > bytes) continue;
    largest = candidate;
    most_surface = std::min(most_surface, surface_slack * surface_per_site(local));
  }
  return largest;
}

}  // namespace minioverlap::bench
