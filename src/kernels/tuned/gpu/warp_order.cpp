#include "kernels/tuned/gpu/warp_order.hpp"

#include <algorithm>
#include <numeric>

#include "kernels/tuned/cpu/site_order.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {

std::vector<int> order_warps(const SiteLayout& layout, Index slice_sites) {
  // A group runs along x, so the tiles are made of whole lines.
  const Coordinates& extents = layout.outer_extents;
  const Coordinates lines = extents.with(0, 1);
  const Coordinates tile = tile_extents(lines, slice_sites / extents[0]).with(0, extents[0]);

  std::vector<Index> tile_of;
  for (const int site : layout.first_site_of_group) {
    tile_of.push_back(extents.index_of(extents.site_at(site).with(time_direction, 0) / tile));
  }
  const auto by_tile = [&](int a, int b) { return tile_of[a] < tile_of[b]; };

  std::vector<int> order(tile_of.size());
  std::iota(order.begin(), order.end(), 0);
  const auto surface = order.begin() + layout.interior_sites / warp_sites;
  std::stable_sort(order.begin(), surface, by_tile);
  std::stable_sort(surface, order.end(), by_tile);
  return order;
}

}  // namespace minioverlap::detail
