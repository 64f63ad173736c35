#include "lattice/rank_grid.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <numeric>
#include <vector>

#include "lattice/lane_grid.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/runtime.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

namespace {

bool divides(const Coordinates& grid, const Coordinates& extents) {
  for (int mu = 0; mu < 4; ++mu) {
    if (grid[mu] < 1 || extents[mu] % grid[mu] != 0) return false;
  }
  return true;
}

/// The grid that suits both the network and the stencil. The stencil works on outer sites, each of
/// which holds one site for each SIMD lane, so the fewer there are, the better the lanes are
/// filled.
std::optional<Coordinates> default_grid(const Coordinates& extents, int ranks) {
  const auto outer_lattice = [&](const Coordinates& grid) {
    Coordinates partitioned;
    for (int mu = 0; mu < 4; ++mu) partitioned[mu] = grid[mu] > 1 ? 1 : 0;
    const Coordinates local = extents / grid;
    return local / choose_lane_grid(local, partitioned, simd_lanes());
  };
  const auto halo = [&](const Coordinates& grid) { return halo_sites(extents / grid, grid); };
  const auto outer_sites = [&](const Coordinates& grid) { return outer_lattice(grid).volume(); };
  const auto outer_sites_to_pack = [&](const Coordinates& grid) {
    return halo_sites(outer_lattice(grid), grid);
  };

  // Full lanes are worth twice the halo, and less packing is worth a tenth more.
  Grids grids = grids_dividing(extents, ranks, ranks);
  keep_cheapest(grids, halo, 2);
  keep_cheapest(grids, outer_sites);
  keep_cheapest(grids, halo, 1.1);
  keep_cheapest(grids, outer_sites_to_pack);
  keep_cheapest(grids, halo);
  if (grids.empty()) return std::nullopt;
  return grids.front();
}

/// The greatest comes first.
std::vector<int> prime_factors(int number) {
  std::vector<int> primes;
  for (int prime = 2; number > 1; number /= prime) {
    while (number % prime != 0) ++prime;
    primes.insert(primes.begin(), prime);
  }
  return primes;
}

/// Names the nearest numbers of ranks below and above `ranks` that divide the lattice.
std::string advise_ranks(const Coordinates& extents, int ranks) {
  Index fewer = 1;
  Index more = extents.volume();
  for (const Coordinates& grid : grids_dividing(extents, 1, extents.volume())) {
    const Index count = grid.volume();
    if (count <= ranks) fewer = std::max(fewer, count);
    if (count >= ranks) more = std::min(more, count);
  }
  if (fewer == ranks) return "";
  if (more > ranks) return fmt::format("; {} or {} ranks would", fewer, more);
  return fmt::format("; {} ranks would", fewer);
}

/// Names a lattice near this one that `ranks` divide, unless it would be too large.
std::string advise_lattice(const Coordinates& extents, int ranks, int multiple) {
  // Each prime factor of the ranks divides the longest side of the local lattice.
  Coordinates grid{{1, 1, 1, 1}};
  for (const int prime : prime_factors(ranks)) {
    int longest = time_direction;
    for (const int mu : {2, 1, 0}) {
      if (1. * extents[mu] / grid[mu] > 1. * extents[longest] / grid[longest]) longest = mu;
    }
    grid[longest] *= prime;
  }
  Coordinates nearby;
  for (int mu = 0; mu < 4; ++mu) {
    const Index step = std::lcm<Index>(grid[mu], multiple);
    const Index rounded = step * std::max<Index>((extents[mu] + step / 2) / step, 1);
    if (rounded > max_extent) return "";
    nearby[mu] = static_cast<int>(rounded);
  }
  return "; the lattice " + to_string(nearby) + " would do";
}

}  // namespace

Grids grids_dividing(const Coordinates& extents, Index fewest, Index most) {
  std::array<std::vector<int>, 4> divisors;
  for (int mu = 0; mu < 4; ++mu) {
    for (int parts = 1; parts <= extents[mu]; ++parts) {
      if (extents[mu] % parts == 0) divisors.at(mu).push_back(parts);
    }
  }
  Grids grids;
  for (const int x : divisors[0]) {
    for (const int y : divisors[1]) {
      for (const int z : divisors[2]) {
        if (Index{x} * y * z > most) break;
        for (const int t : divisors[3]) {
          const Coordinates grid{{x, y, z, t}};
          if (grid.volume() >= fewest && grid.volume() <= most) grids.push_back(grid);
        }
      }
    }
  }
  return grids;
}

Grids grids_within(const Coordinates& most, int ranks) {
  std::vector<int> divisors;
  const int longest = std::max({most[0], most[1], most[2]});
  for (int parts = 1; parts <= longest; ++parts) {
    if (ranks % parts == 0) divisors.push_back(parts);
  }
  Grids grids;
  for (const int x : divisors) {
    for (const int y : divisors) {
      if (x > most[0] || y > most[1] || ranks / x % y != 0) continue;
      const int in_z_and_t = ranks / x / y;
      for (const int z : divisors) {
        if (z > most[2] || in_z_and_t % z != 0 || in_z_and_t / z > most[3]) continue;
        grids.push_back({{x, y, z, in_z_and_t / z}});
      }
    }
  }
  return grids;
}

Index halo_sites(const Coordinates& local, const Coordinates& grid) {
  Index sites = 0;
  for (int mu = 0; mu < 4; ++mu) {
    if (grid[mu] > 1) sites += local.with(mu, 2).volume();
  }
  return sites;
}

Coordinates checked_grid(const Coordinates& extents, int ranks, std::optional<Coordinates> grid) {
  check_extents(extents);
  if (!grid) grid = default_grid(extents, ranks);
  if (!grid) {
    throw InputError(fmt::format("{} ranks do not divide the lattice {}{}", ranks,
                                 to_string(extents), nearest_fits(extents, ranks, 2)));
  }
  if (!divides(*grid, extents)) {
    throw InputError(fmt::format("the rank grid {} does not divide the lattice {}",
                                 to_string(*grid), to_string(extents)));
  }
  if (grid->volume() != ranks) {
    throw InputError(fmt::format("the rank grid {} needs {} ranks, not {}", to_string(*grid),
                                 grid->volume(), ranks));
  }
  return *grid;
}

std::string nearest_fits(const Coordinates& extents, int ranks, int multiple) {
  return advise_ranks(extents, ranks) + advise_lattice(extents, ranks, multiple);
}

}  // namespace minioverlap::detail
