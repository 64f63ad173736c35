#include "kernels/tuned/layout.hpp"

#include <vector>

#include "core/views.hpp"
#include "lattice/lane_grid.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {
namespace {

bool on_edge(const Coordinates& x, const Coordinates& box, int hop) {
  return x[hop / 2] == (step_of(hop) > 0 ? box[hop / 2] - 1 : 0);
}

Index padded(Index cells, int lanes) {
  const int multiple = run_of(lanes) / lanes;
  return (cells + multiple - 1) / multiple * multiple;
}

}  // namespace

SiteLayout::SiteLayout(const Coordinates& local, const Coordinates& cuts, int max_lanes)
    : lane_grid(choose_lane_grid(local, cuts, max_lanes)),
      lanes(static_cast<int>(lane_grid.volume())),
      box(local / lane_grid),
      cells(padded(box.volume(), lanes)) {
  if (local.volume() > (1 << 26)) throw InputError("a rank can hold at most 2^26 sites");
  const auto leaves_rank = [&](const Coordinates& x, int hop) {
    return cuts[hop / 2] != 0 && on_edge(x, box, hop);
  };

  std::vector<int> places;
  std::vector<int> surface;
  for (int place = 0; place < box.volume(); ++place) {
    const Coordinates x = box.site_at(place);
    bool needs_halo = false;
    for (int hop = 0; hop < hop_count; ++hop) needs_halo = needs_halo || leaves_rank(x, hop);
    (on_device && needs_halo ? surface : places).push_back(place);
  }
  interior_cells = surface.empty() ? cells : static_cast<Index>(places.size());
  places.insert(places.end(), surface.begin(), surface.end());
  std::vector<int> cell_at(places.size());
  for (int cell = 0; cell < box.volume(); ++cell) cell_at[places[cell]] = cell;

  std::vector<int> sources;
  for (int hop = 0; hop < hop_count; ++hop) {
    const Index face = cuts[hop / 2] != 0 ? box.with(hop / 2, 1).volume() : 0;
    face_start[hop + 1] = face_start[hop] + padded(face, lanes);
    sources.resize(face_start[hop + 1], hop);
  }
  std::vector<int> table(table_entries * cells);
  std::vector<int> slot_of(local.volume());
  std::vector<int> site_of(slots(), -1);
  std::vector<Index> corners(lanes);
  for (int lane = 0; lane < lanes; ++lane) {
    corners[lane] = local.index_of(lane_grid.site_at(lane) * box);
  }

  for (int cell = 0; cell < cells; ++cell) {
    for (int hop = 0; hop < hop_count; ++hop) table[table_index(cell, hop, lanes)] = cell;
    if (cell >= box.volume()) continue;
    const Coordinates x = box.site_at(places[cell]);
    int& flags = table[table_index(cell, hop_count, lanes)];
    for (int hop = 0; hop < hop_count; ++hop) {
      const int mu = hop / 2;
      int& next = table[table_index(cell, hop, lanes)];
      next = cell_at[box.index_of(box.neighbour(x, mu, step_of(hop)))];
      if (on_edge(x, box, hop) && (mu == time_direction || lane_grid[mu] > 1)) {
        flags |= edge_flag(hop);
      }
      if (!leaves_rank(x, hop)) continue;
      flags |= edge_flag(hop) | remote_flag(hop);
      const Index place = box.with(mu, 1).index_of(x.with(mu, 0));
      sources[face_start[hop] + place] = hop_count * next + hop;
      next = static_cast<int>(place);
    }
    for (int lane = 0; lane < lanes; ++lane) {
      const auto site = static_cast<int>(corners[lane] + local.index_of(x));
      slot_of[site] = cell * lanes + lane;
      site_of[slot_of[site]] = site;
    }
  }
  neighbours = to_device("minioverlap::wilson::neighbours", table);
  face_sources = to_device("minioverlap::wilson::face_sources", sources);
  slot_of_site = to_device("minioverlap::wilson::slot_of_site", slot_of);
  site_of_slot = to_device("minioverlap::wilson::site_of_slot", site_of);
}

}  // namespace minioverlap::detail
