#include "minioverlap/lattice/geometry.hpp"

#include <fmt/core.h>

#include <array>
#include <numeric>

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

/// Visits every grid that divides the lattice, those with the fewest cuts in x, then y, first.
template <class Visit>
void for_each_grid(const Coordinates& extents, const Visit& visit) {
  std::array<std::vector<int>, 4> divisors;
  for (int mu = 0; mu < 4; ++mu) {
    for (int cuts = 1; cuts <= extents[mu]; ++cuts) {
      if (extents[mu] % cuts == 0) divisors.at(mu).push_back(cuts);
    }
  }
  for (const int x : divisors[0]) {
    for (const int y : divisors[1]) {
      for (const int z : divisors[2]) {
        for (const int t : divisors[3]) visit(Coordinates{{x, y, z, t}});
      }
    }
  }
}

Coordinates checked_grid(const Coordinates& extents, int ranks, std::optional<Coordinates> grid) {
  check_extents(extents);
  if (!grid) grid = best_grid(extents, ranks);
  if (!grid) {
    throw InputError(fmt::format("{} ranks do not divide the lattice {}{}", ranks,
                                 to_string(extents), detail::nearest_fits(extents, ranks, 2)));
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
  for_each_grid(extents, [&](const Coordinates& grid) {
    if (grid.volume() != ranks) return;
    if (!best || halo_sites(extents, grid) < halo_sites(extents, *best)) best = grid;
  });
  return best;
}

std::string detail::nearest_fits(const Coordinates& extents, int ranks, int multiple) {
  Index fewer = 1;
  Index more = extents.volume();
  Coordinates cuts{{1, 1, 1, 1}};
  for_each_grid(extents, [&](const Coordinates& grid) {
    const Index count = grid.volume();
    if (count <= ranks) fewer = std::max(fewer, count);
    if (count >= ranks) more = std::min(more, count);
  });
  // Each prime factor of the ranks, the greatest first, cuts the longest side of the box.
  std::vector<int> primes;
  for (int left = ranks, prime = 2; left > 1; left /= prime) {
    while (left % prime != 0) ++prime;
    primes.insert(primes.begin(), prime);
  }
  for (const int prime : primes) {
    int longest = time_direction;
    for (const int mu : {2, 1, 0}) {
      if (1. * extents[mu] / cuts[mu] > 1. * extents[longest] / cuts[longest]) longest = mu;
    }
    cuts[longest] *= prime;
  }
  Coordinates near;
  for (int mu = 0; mu < 4; ++mu) {
    const Index step = std::lcm<Index>(cuts[mu], multiple);
    near[mu] = static_cast<int>(std::min<Index>(
        step * std::max<Index>((extents[mu] + step / 2) / step, 1), max_extent + 1));
  }
  std::string advice;
  if (fewer != ranks)
    advice = fmt::format("; {} ranks would", more > ranks ? fmt::format("{} or {}", fewer, more)
                                                          : std::to_string(fewer));
  if (*std::max_element(near.values, near.values + 4) > max_extent) return advice;
  return advice + "; the lattice " + to_string(near) + " would do";
}

Geometry::Geometry(const Communicator& comm, const Coordinates& extents,
                   const std::optional<Coordinates>& grid)
    : comm_(comm), extents_(extents), grid_(checked_grid(extents, comm.size(), grid)) {}

Geometry Geometry::planned(int ranks, const Coordinates& extents,
                           const std::optional<Coordinates>& grid) {
  Geometry geometry(Communicator(), extents);
  geometry.grid_ = checked_grid(extents, ranks, grid);
  return geometry;
}

int Geometry::neighbour_rank(int mu, int step) const {
  return static_cast<int>(grid_.index_of(grid_.neighbour(position(), mu, step)));
}

}  // namespace minioverlap
