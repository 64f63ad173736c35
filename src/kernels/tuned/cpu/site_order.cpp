#include "kernels/tuned/cpu/site_order.hpp"

#include <algorithm>

#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {

Coordinates tile_extents(const Coordinates& extents, Index slice_sites) {
  Coordinates tile = extents.with(time_direction, 1);
  Coordinates tile_counts{{1, 1, 1, 1}};
  while (tile.volume() > std::max<Index>(slice_sites, 1)) {
    const int longer_of_y_and_z = tile[2] >= tile[1] ? 2 : 1;
    const bool divides_x = tile[0] > 4 * tile[longer_of_y_and_z] || tile[longer_of_y_and_z] == 1;
    const int mu = divides_x ? 0 : longer_of_y_and_z;
    ++tile_counts[mu];
    tile[mu] = (extents[mu] + tile_counts[mu] - 1) / tile_counts[mu];
  }
  return tile;
}

std::vector<ScheduledSite> cache_blocked_order(const SiteLayout& layout, Index slice_sites) {
  const Coordinates& extents = layout.outer_extents;
  const Coordinates tile = tile_extents(extents, slice_sites);

  std::vector<ScheduledSite> order(layout.outer_sites);
  std::vector<Index> tile_of(layout.outer_sites);
  for (int site = 0; site < layout.outer_sites; ++site) {
    const int flags = layout.neighbour_table(table_index(site, flags_entry, layout.lanes));
    order[site].outer_site = site;
    order[site].faces_needed = static_cast<Halo::Faces>(flags / halo_flag(0));
    tile_of[site] = extents.index_of(extents.site_at(site).with(time_direction, 0) / tile);
  }
  std::stable_sort(order.begin(), order.end(), [&](ScheduledSite a, ScheduledSite b) {
    return tile_of[a.outer_site] < tile_of[b.outer_site];
  });
  return order;
}

}  // namespace minioverlap::detail
