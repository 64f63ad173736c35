#include "lattice/lane_grid.hpp"

#include <algorithm>

namespace minioverlap::detail {

/// Time stays whole, so that its boundary sign is the same in all lanes.
Coordinates choose_lane_grid(const Coordinates& local, const Coordinates& cuts, int max_lanes) {
  Coordinates grid{{1, 1, 1, 1}};
  while (2 * grid.volume() <= max_lanes) {
    // Halving a direction with a halo doubles the cells to pack, so those come last, and the
    // longest first. Of the others, x goes first: a short line of cells in x stays in the nearest
    // cache.
    int best = -1;
    int best_merit = 0;
    for (int mu = 0; mu < time_direction; ++mu) {
      const int left = local[mu] / grid[mu];
      const int merit = cuts[mu] != 0 ? left : max_extent + std::min(left, 3);
      if (left % 2 != 0 || merit <= best_merit) continue;
      best = mu;
      best_merit = merit;
    }
    if (best < 0) break;
    grid[best] *= 2;
  }
  return grid;
}

}  // namespace minioverlap::detail
