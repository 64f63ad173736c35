#include "lattice/lane_grid.hpp"

#include <algorithm>

namespace minioverlap::detail {

Coordinates choose_lane_grid(const Coordinates& local, const Coordinates& partitioned,
                             int max_lanes) {
  Coordinates grid{{1, 1, 1, 1}};
  while (2 * grid.volume() <= max_lanes) {
    // Halving a partitioned dimension doubles the outer sites to pack, so those come last, and the
    // longest first. Of the others, x goes first: a short line in x stays in the nearest cache.
    int best = -1;
    int best_merit = 0;
    for (int mu = 0; mu < time_direction; ++mu) {
      const int extent = local[mu] / grid[mu];
      const int merit = partitioned[mu] != 0 ? extent : max_extent + std::min(extent, 3);
      if (extent % 2 != 0 || merit <= best_merit) continue;
      best = mu;
      best_merit = merit;
    }
    if (best < 0) break;
    grid[best] *= 2;
  }
  return grid;
}

}  // namespace minioverlap::detail
