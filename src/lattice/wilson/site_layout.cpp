#include "lattice/wilson/site_layout.hpp"

#include <unistd.h>

#include <algorithm>
#include <numeric>
#include <tuple>

#include "minioverlap/core/error.hpp"

namespace minioverlap::detail {
namespace {

/// Halves the box until the lanes are used up or no spatial extent is even. Time stays whole, so
/// that its boundary sign is the same in all lanes.
Coordinates choose_lane_grid(const Geometry& geometry, int max_lanes) {
  Coordinates grid{{1, 1, 1, 1}};
  for (const bool distributed : {false, true}) {
    for (const int least_left : {2, 1}) {
      for (int mu = 0; mu < time_direction; ++mu) {
        if (geometry.is_distributed(mu) != distributed) continue;
        for (int left = geometry.local()[mu] / grid[mu];
             2 * grid.volume() <= max_lanes && left % 2 == 0 && left / 2 >= least_left; left /= 2) {
          grid[mu] *= 2;
        }
      }
    }
  }
  return grid;
}

/// The cross-section of a column, such that its last three time slices stay in the second-level
/// cache.
Coordinates choose_column(Coordinates cells, int bytes_per_cell_real) {
  if (on_device) return cells;
  long cache = 0;
#ifdef _SC_LEVEL2_CACHE_SIZE
  cache = sysconf(_SC_LEVEL2_CACHE_SIZE);
#endif
  constexpr int live_reals_per_site = 256;
  const Index budget =
      std::max(cache, 512L << 10) / (Index{live_reals_per_site} * bytes_per_cell_real);
  while (cells.with(time_direction, 1).volume() > budget) {
    int longest = 2;
    for (const int mu : {1, 0}) {
      if (cells[mu] > cells[longest]) longest = mu;
    }
    cells[longest] = (cells[longest] + 1) / 2;
  }
  return cells;
}

bool on_edge(const Coordinates& x, const Coordinates& box, int hop) {
  return x[hop / 2] == (step_of(hop) > 0 ? box[hop / 2] - 1 : 0);
}

Index padded(Index cells, int lanes) {
  const int multiple = run_of(lanes) / lanes;
  return (cells + multiple - 1) / multiple * multiple;
}

Neighbour neighbour_entry(Index cell, Neighbour::Kind kind) {
  return {static_cast<int>(4 * cell + kind)};
}

}  // namespace

int SiteLayout::lane_across(int lane, int hop) const {
  const Coordinates across = lane_grid.neighbour(lane_grid.site_at(lane), hop / 2, step_of(hop));
  return static_cast<int>(lane_grid.index_of(across));
}

SiteLayout::SiteLayout(const Geometry& geometry, int max_lanes, int bytes_per_real)
    : lane_grid(choose_lane_grid(geometry, max_lanes)),
      lanes(static_cast<int>(lane_grid.volume())) {
  const Coordinates local = geometry.local();
  if (local.volume() > (1 << 26)) throw InputError("a rank can hold at most 2^26 sites");
  const Coordinates box = local / lane_grid;
  const Coordinates column = choose_column(box, lanes * bytes_per_real);
  const auto leaves_rank = [&](const Coordinates& x, int hop) {
    return geometry.is_distributed(hop / 2) && on_edge(x, box, hop);
  };

  // Sorted by (needs the halo, column, place in the box).
  std::vector<std::tuple<bool, Index, Index>> order;
  for (Index place = 0; place < box.volume(); ++place) {
    const Coordinates x = box.site_at(place);
    bool needs_halo = false;
    for (int hop = 0; hop < hop_count; ++hop) needs_halo = needs_halo || leaves_rank(x, hop);
    order.emplace_back(needs_halo, box.index_of(x / column), place);
    if (!needs_halo) ++interior_cells;
  }
  std::sort(order.begin(), order.end());
  std::vector<int> cell_at(order.size());
  for (std::size_t cell = 0; cell < order.size(); ++cell) {
    cell_at[std::get<2>(order[cell])] = static_cast<int>(cell);
  }
  cells = padded(box.volume(), lanes);

  std::vector<Neighbour> table(hop_count * cells);
  for (int hop = 0; hop < hop_count; ++hop) {
    std::vector<int> face;
    for (Index cell = 0; cell < cells; ++cell) {
      Neighbour& entry = table[hop_count * cell + hop];
      entry = neighbour_entry(cell, Neighbour::inside);
      if (cell >= box.volume()) continue;
      const Coordinates x = box.site_at(std::get<2>(order[cell]));
      const int next = cell_at[box.index_of(box.neighbour(x, hop / 2, step_of(hop)))];
      entry = neighbour_entry(next, on_edge(x, box, hop) ? Neighbour::wrapped : Neighbour::inside);
      if (leaves_rank(x, hop)) {
        entry = neighbour_entry(halo_start[hop] + std::size(face), Neighbour::remote);
        face.push_back(next);
      }
    }
    face_cells[hop] = to_device("minioverlap::wilson::face_cells", face);
    halo_start[hop + 1] = halo_start[hop] + padded(static_cast<Index>(face.size()), lanes);
  }
  neighbours = to_device("minioverlap::wilson::neighbours", table);

  std::vector<int> slot_of(local.volume());
  std::vector<int> site_of(slots(), -1);
  for (int lane = 0; lane < lanes; ++lane) {
    const Coordinates corner = lane_grid.site_at(lane) * box;
    for (Index place = 0; place < box.volume(); ++place) {
      const auto site = static_cast<int>(local.index_of(corner + box.site_at(place)));
      slot_of[site] = cell_at[place] * lanes + lane;
      site_of[slot_of[site]] = site;
    }
  }
  slot_of_site = to_device("minioverlap::wilson::slot_of_site", slot_of);
  site_of_slot = to_device("minioverlap::wilson::site_of_slot", site_of);
}

}  // namespace minioverlap::detail
