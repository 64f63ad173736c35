#include "minioverlap/lattice/geometry.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <boost/algorithm/string/replace.hpp>
#include <numeric>
#include <vector>

#include "lattice/lane_grid.hpp"
#include "lattice/placement.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/runtime.hpp"
#include "minioverlap/core/text.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap {
namespace {

bool divides(const Coordinates& grid, const Coordinates& extents) {
  for (int mu = 0; mu < 4; ++mu) {
    if (grid[mu] < 1 || extents[mu] % grid[mu] != 0) return false;
  }
  return true;
}

/// The sites on those faces of a box that the grid cuts.
Index surface_of(const Coordinates& box, const Coordinates& grid) {
  Index sites = 0;
  for (int mu = 0; mu < 4; ++mu) {
    if (grid[mu] > 1) sites += box.with(mu, 2).volume();
  }
  return sites;
}

using Grids = std::vector<Coordinates>;

/// Those that divide `extents` into `fewest` to `most` boxes. Grids with the fewest cuts in x, then
/// y, come first and win among equals: cuts in t, then z, leave x and y to the SIMD lanes.
Grids grids_of(const Coordinates& extents, Index fewest, Index most) {
  std::array<std::vector<int>, 4> divisors;
  for (int mu = 0; mu < 4; ++mu) {
    for (int cuts = 1; cuts <= extents[mu]; ++cuts) {
      if (extents[mu] % cuts == 0) divisors.at(mu).push_back(cuts);
    }
  }
  Grids grids;
  for (const int x : divisors[0]) {
    for (const int y : divisors[1]) {
      for (const int z : divisors[2]) {
        for (const int t : divisors[3]) {
          const Coordinates grid{{x, y, z, t}};
          if (grid.volume() >= fewest && grid.volume() <= most) grids.push_back(grid);
        }
      }
    }
  }
  return grids;
}

/// Keeps the grids whose cost is at most `slack` times the least.
template <class Cost>
void keep_cheapest(Grids& grids, const Cost& cost, double slack = 1) {
  double least = INFINITY;
  for (const Coordinates& grid : grids) least = std::min(least, 1. * cost(grid));
  const auto dear = [&](const Coordinates& grid) { return 1. * cost(grid) > slack * least; };
  grids.erase(std::remove_if(grids.begin(), grids.end(), dear), grids.end());
}

/// The stencil works on cells of one site for each SIMD lane, and an odd extent takes no lanes.
std::optional<Coordinates> default_grid(const Coordinates& extents, int ranks) {
  const auto cells_of = [&](const Coordinates& grid) {
    Coordinates cuts;
    for (int mu = 0; mu < 4; ++mu) cuts[mu] = int{grid[mu] > 1};
    return extents / grid / detail::choose_lane_grid(extents / grid, cuts, simd_lanes());
  };
  const auto halo = [&](const Coordinates& grid) { return surface_of(extents / grid, grid); };
  Grids grids = grids_of(extents, ranks, ranks);
  keep_cheapest(grids, halo, 2);
  keep_cheapest(grids, [&](const Coordinates& grid) { return cells_of(grid).volume(); });
  keep_cheapest(grids, halo, 1.1);
  keep_cheapest(grids, [&](const Coordinates& grid) { return surface_of(cells_of(grid), grid); });
  keep_cheapest(grids, halo);
  return grids.empty() ? std::nullopt : std::optional(grids[0]);
}

Coordinates checked_grid(const Coordinates& extents, int ranks, std::optional<Coordinates> grid) {
  check_extents(extents);
  if (!grid) grid = default_grid(extents, ranks);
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
  Grids grids = grids_of(extents, ranks, ranks);
  keep_cheapest(grids, [&](const Coordinates& grid) { return surface_of(extents / grid, grid); });
  return grids.empty() ? std::nullopt : std::optional(grids[0]);
}

detail::Placement::Placement(const Coordinates& extents, const Coordinates& rank_grid,
                             int ranks_per_node)
    : grid(rank_grid) {
  Grids blocks = grids_of(grid, 1, ranks_per_node);
  keep_cheapest(blocks, [&](const Coordinates& one) { return (grid / one).volume(); });
  keep_cheapest(
      blocks, [&](const Coordinates& one) { return surface_of(extents / grid * one, grid / one); });
  block = blocks.back();  // the longest in x, as ranks are numbered
}

Coordinates detail::Placement::position_at(Index place) const {
  return (grid / block).site_at(place / block.volume()) * block + block.site_at(place);
}

Index detail::Placement::place_of(const Coordinates& position) const {
  Coordinates within;
  for (int mu = 0; mu < 4; ++mu) within[mu] = position[mu] % block[mu];
  return (grid / block).index_of(position / block) * block.volume() + block.index_of(within);
}

Index detail::Placement::faces_leaving(Index start, Index end, int mu) const {
  Index faces = 0;
  for (Index place = start; place < end; ++place) {
    for (const int step : {1, -1}) {
      const Index next = place_of(grid.neighbour(position_at(place), mu, step));
      faces += int{next < start || next >= end};
    }
  }
  return faces;
}

std::string detail::nearest_fits(const Coordinates& extents, int ranks, int multiple) {
  Index fewer = 1;
  Index more = extents.volume();
  Coordinates cuts{{1, 1, 1, 1}};
  for (const Coordinates& grid : grids_of(extents, fewer, more)) {
    const Index count = grid.volume();
    if (count <= ranks) fewer = std::max(fewer, count);
    if (count >= ranks) more = std::min(more, count);
  }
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
    : comm_(comm), extents_(extents), grid_(checked_grid(extents, comm.size(), grid)) {
  if (comm.ranks_on_node() == comm.size()) return;
  const detail::Placement placement(extents, grid_,
                                    static_cast<int>(comm.max(comm.ranks_on_node())));
  comm_ = comm.renumbered(
      static_cast<int>(grid_.index_of(placement.position_at(comm.place_by_node()))));
}

Geometry Geometry::planned(int ranks, const Coordinates& extents,
                           const std::optional<Coordinates>& grid) {
  Geometry geometry(Communicator(), extents);
  geometry.grid_ = checked_grid(extents, ranks, grid);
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

Coordinates parse_extents(std::string_view text) {
  std::string plain(text);
  boost::replace_all(plain, "\xc3\x97", "x");  // multiplication sign
  std::vector<std::string_view> factors = split(plain, "xX.*,");
  if (factors.size() == 1 && plain.find('^') == std::string::npos) factors = words(plain);
  std::vector<int> extents;
  for (const std::string_view factor : factors) {
    const std::vector<std::string_view> parts = split(factor, "^");
    if (parts.size() > 2)
      throw InputError("'" + printable(std::string(factor)) + "'" + " has two powers");
    extents.insert(extents.end(), parts.size() == 2 ? parse_integer(parts[1], 1, 4) : 1,
                   static_cast<int>(parse_integer(parts[0], 1, max_extent)));
  }
  if (extents.size() == 1) extents.assign(4, int{extents[0]});
  if (extents.size() != 4) {
    throw InputError("'" + printable(std::string(text)) + "'" +
                     " does not give four extents, as 16x16x16x32, 16^3x32 or 16 do");
  }
  return {{extents[0], extents[1], extents[2], extents[3]}};
}

}  // namespace minioverlap
