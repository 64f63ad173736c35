#include "kernels/tuned/site_layout.hpp"

#include <vector>

#include "core/target.hpp"
#include "core/views.hpp"
#include "kernels/site_limit.hpp"
#include "lattice/lane_grid.hpp"
#include "minioverlap/core/error.hpp"

namespace minioverlap::detail {
namespace {

/// Rounds a number of outer sites up to whole groups of slots.
Index with_padding(Index outer_sites, int lanes) {
  const int multiple = inner_length_for(lanes) / lanes;
  return (outer_sites + multiple - 1) / multiple * multiple;
}

bool reads_halo(int hop, const Coordinates& x, const Coordinates& outer_extents,
                const Coordinates& partitioned) {
  return partitioned[direction_of(hop)] != 0 && crosses_edge(hop, x, outer_extents);
}

/// Returns the natural index in the sub-lattice of each outer site, and sets `interior_sites`.
std::vector<int> order_outer_sites(SiteLayout& layout, const Coordinates& partitioned) {
  const Coordinates& extents = layout.outer_extents;
  std::vector<int> order;
  std::vector<int> surface;
  for (int natural = 0; natural < extents.volume(); ++natural) {
    const Coordinates x = extents.site_at(natural);
    bool needs_halo = false;
    for (int hop = 0; hop < hop_count; ++hop) {
      if (reads_halo(hop, x, extents, partitioned)) needs_halo = true;
    }
    if (on_device && needs_halo) {
      surface.push_back(natural);
    } else {
      order.push_back(natural);
    }
  }
  const auto whole_groups = static_cast<Index>(order.size()) / warp_sites;
  layout.interior_sites = surface.empty() ? layout.outer_sites : whole_groups * warp_sites;
  order.insert(order.end(), surface.begin(), surface.end());
  return order;
}

void lay_out_faces(SiteLayout& layout, const Coordinates& partitioned) {
  for (int hop = 0; hop < hop_count; ++hop) {
    const int mu = direction_of(hop);
    const Index size = partitioned[mu] != 0 ? layout.outer_extents.with(mu, 1).volume() : 0;
    layout.face_start[hop + 1] = layout.face_start[hop] + with_padding(size, layout.lanes);
  }
}

/// Makes the neighbour table, and the list of what to pack for each face.
void connect_neighbours(SiteLayout& layout, const Coordinates& partitioned,
                        const std::vector<int>& natural_index) {
  const Coordinates& extents = layout.outer_extents;
  std::vector<int> outer_site_at(natural_index.size());
  for (int site = 0; site < extents.volume(); ++site) outer_site_at[natural_index[site]] = site;

  // What is not overwritten below is padding. In the table it is its own neighbour, and in a face
  // it is packed from outer site 0.
  std::vector<int> table(table_entries * layout.outer_sites);
  std::vector<int> sources;
  for (int hop = 0; hop < hop_count; ++hop) {
    for (int site = 0; site < layout.outer_sites; ++site) {
      table[table_index(site, hop, layout.lanes)] = site;
    }
    sources.resize(layout.face_start[hop + 1], hop);
  }

  for (int site = 0; site < extents.volume(); ++site) {
    const Coordinates x = extents.site_at(natural_index[site]);
    int& flags = table[table_index(site, flags_entry, layout.lanes)];
    for (int hop = 0; hop < hop_count; ++hop) {
      const int mu = direction_of(hop);
      const int neighbour = outer_site_at[extents.index_of(extents.neighbour(x, mu, step_of(hop)))];
      int& entry = table[table_index(site, hop, layout.lanes)];
      if (reads_halo(hop, x, extents, partitioned)) {
        entry = static_cast<int>(extents.with(mu, 1).index_of(x.with(mu, 0)));
        flags |= edge_flag(hop) | halo_flag(hop);
        sources[layout.face_start[hop] + entry] = hop_count * neighbour + hop;
      } else {
        entry = neighbour;
        const bool edge_needs_work = is_in_time(hop) || layout.lane_grid[mu] > 1;
        if (edge_needs_work && crosses_edge(hop, x, extents)) flags |= edge_flag(hop);
      }
    }
  }
  layout.neighbour_table = to_device("minioverlap::wilson::neighbours", table);
  layout.face_sources = to_device("minioverlap::wilson::face_sources", sources);
}

SiteMap map_sites_to_slots(const SiteLayout& layout, const Coordinates& local,
                           const std::vector<int>& natural_index) {
  const Coordinates& extents = layout.outer_extents;
  std::vector<Index> first_site_of_lane(layout.lanes);
  for (int lane = 0; lane < layout.lanes; ++lane) {
    first_site_of_lane[lane] = local.index_of(layout.lane_grid.site_at(lane) * extents);
  }
  std::vector<int> slot_of_site(local.volume());
  std::vector<int> site_of_slot(layout.slots(), -1);
  for (int outer_site = 0; outer_site < extents.volume(); ++outer_site) {
    const Index within_lane = local.index_of(extents.site_at(natural_index[outer_site]));
    for (int lane = 0; lane < layout.lanes; ++lane) {
      const auto site = static_cast<int>(first_site_of_lane[lane] + within_lane);
      const int slot = outer_site * layout.lanes + lane;
      slot_of_site[site] = slot;
      site_of_slot[slot] = site;
    }
  }
  SiteMap map;
  map.slot_of_site = to_device("minioverlap::wilson::slot_of_site", slot_of_site);
  map.site_of_slot = to_device("minioverlap::wilson::site_of_slot", site_of_slot);
  map.slots = layout.slots();
  map.inner_length = inner_length_for(layout.lanes);
  map.adjacent_reals = adjacent_reals_for(layout.lanes);
  return map;
}

}  // namespace

SiteLayout::SiteLayout(const Coordinates& local, const Coordinates& partitioned, int max_lanes)
    : lane_grid(choose_lane_grid(local, partitioned, max_lanes)),
      lanes(static_cast<int>(lane_grid.volume())),
      outer_extents(local / lane_grid),
      outer_sites(with_padding(outer_extents.volume(), lanes)) {
  // The tables hold ints.
  if (local.volume() > most_local_sites) throw InputError("a rank can hold at most 2^26 sites");
  const std::vector<int> natural_index = order_outer_sites(*this, partitioned);
  lay_out_faces(*this, partitioned);
  connect_neighbours(*this, partitioned, natural_index);
  map = map_sites_to_slots(*this, local, natural_index);
  if (lanes > 1) return;
  for (Index site = 0; site < outer_sites; site += warp_sites) {
    first_site_of_group.push_back(natural_index[site]);
  }
}

}  // namespace minioverlap::detail
