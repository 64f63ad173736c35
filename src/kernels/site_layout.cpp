#include "kernels/site_layout.hpp"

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

bool on_edge(const Coordinates& x, const Coordinates& box, int hop) {
  return x[hop / 2] == (step_of(hop) > 0 ? box[hop / 2] - 1 : 0);
}

Index padded(Index cells, int lanes) {
  const int multiple = run_of(lanes) / lanes;
  return (cells + multiple - 1) / multiple * multiple;
}

}  // namespace

int SiteLayout::lane_across(int lane, int hop) const {
  const Coordinates across = lane_grid.neighbour(lane_grid.site_at(lane), hop / 2, step_of(hop));
  return static_cast<int>(lane_grid.index_of(across));
}

SiteLayout::SiteLayout(const Geometry& geometry, int max_lanes)
    : lane_grid(choose_lane_grid(geometry, max_lanes)),
      lanes(static_cast<int>(lane_grid.volume())),
      box(geometry.local() / lane_grid),
      cells(padded(box.volume(), lanes)) {
  const Coordinates local = geometry.local();
  if (local.volume() > (1 << 26)) throw InputError("a rank can hold at most 2^26 sites");
  const auto leaves_rank = [&](const Coordinates& x, int hop) {
    return geometry.is_distributed(hop / 2) && on_edge(x, box, hop);
  };

  std::vector<int> surface;
  for (int place = 0; place < box.volume(); ++place) {
    const Coordinates x = box.site_at(place);
    bool needs_halo = false;
    for (int hop = 0; hop < hop_count; ++hop) needs_halo = needs_halo || leaves_rank(x, hop);
    (needs_halo ? surface : places).push_back(place);
  }
  interior_cells = surface.empty() ? cells : static_cast<Index>(places.size());
  places.insert(places.end(), surface.begin(), surface.end());
  std::vector<int> cell_at(places.size());
  for (int cell = 0; cell < box.volume(); ++cell) cell_at[places[cell]] = cell;

  for (int hop = 0; hop < hop_count; ++hop) {
    const Index face = geometry.is_distributed(hop / 2) ? box.with(hop / 2, 1).volume() : 0;
    halo_start[hop + 1] = halo_start[hop] + padded(face, lanes);
  }
  std::vector<int> sources(halo_start.back(), 0);
  std::array<Index, hop_count + 1> next_in_halo = halo_start;
  const int stride = table_run(lanes);
  host_neighbours.resize(table_entries * padded(cells + strip_cells, lanes));
  std::vector<int> slot_of(local.volume());
  std::vector<int> site_of(slots(), -1);
  std::vector<Index> corners(lanes);
  for (int lane = 0; lane < lanes; ++lane)
    corners[lane] = local.index_of(lane_grid.site_at(lane) * box);

  for (int cell = 0; cell < cells; ++cell) {
    int* entries = &host_neighbours[offset_of(cell, table_entries, stride)];
    for (int hop = 0; hop < hop_count; ++hop) entries[hop * stride] = cell;
    if (cell >= box.volume()) continue;
    const Coordinates x = box.site_at(places[cell]);
    int& flags = entries[hop_count * stride];
    for (int hop = 0; hop < hop_count; ++hop) {
      const int mu = hop / 2;
      int& next = entries[hop * stride];
      next = cell_at[box.index_of(box.neighbour(x, mu, step_of(hop)))];
      if (on_edge(x, box, hop) && (mu == time_direction || lane_grid[mu] > 1))
        flags |= edge_flag(hop);
      if (!leaves_rank(x, hop)) continue;
      flags |= remote_flag(hop);
      sources[next_in_halo[hop]] = hop_count * next + hop;
      next = static_cast<int>(next_in_halo[hop]++);
    }
    for (int lane = 0; lane < lanes; ++lane) {
      const auto site = static_cast<int>(corners[lane] + local.index_of(x));
      slot_of[site] = cell * lanes + lane;
      site_of[slot_of[site]] = site;
    }
  }
  neighbours = to_device("minioverlap::wilson::neighbours", host_neighbours);
  halo_sources = to_device("minioverlap::wilson::halo_sources", sources);
  slot_of_site = to_device("minioverlap::wilson::slot_of_site", slot_of);
  site_of_slot = to_device("minioverlap::wilson::site_of_slot", site_of);
}

}  // namespace minioverlap::detail
