#include "kernels/sweep_order.hpp"

#include <unistd.h>

#include <algorithm>

namespace minioverlap::detail {
namespace {

/// What may pass through the second-level cache before earlier data is taken to be gone.
Index bytes_in_cache() {
  long cache = 0;
#ifdef _SC_LEVEL2_CACHE_SIZE
  cache = sysconf(_SC_LEVEL2_CACHE_SIZE);
#endif
  return std::max(cache, 512L << 10) * 2 / 3;
}

/// The cross-section of a column. It keeps whole lines in x as long as it can, since they are
/// consecutive in memory.
Coordinates cross_section(Coordinates box, Index most_cells) {
  box[time_direction] = 1;
  Coordinates section = box;
  for (Coordinates cuts{{1, 1, 1, 1}}; section.volume() > std::max<Index>(most_cells, 1);) {
    const int longer = section[2] >= section[1] ? 2 : 1;
    const int mu = section[0] > 4 * section[longer] || section[longer] == 1 ? 0 : longer;
    ++cuts[mu];
    section[mu] = (box[mu] + cuts[mu] - 1) / cuts[mu];
  }
  return section;
}

}  // namespace

std::vector<Visit> sweep_order(const SiteLayout& layout, Index begin, Index end, Index cell_bytes,
                               Index slice_bytes) {
  const Coordinates& box = layout.box;
  const Coordinates section = cross_section(box, slice_bytes / cell_bytes);
  std::vector<std::pair<Index, int>> keyed;
  for (Index cell = begin; cell < end; cell += strip_cells) {
    const Coordinates x = box.site_at(layout.places[std::min(cell, box.volume() - 1)]);
    keyed.emplace_back(box.index_of(x.with(time_direction, 0) / section), keyed.size());
  }
  std::sort(keyed.begin(), keyed.end());

  // Follows the sweep, and notes when each strip of the input was last read.
  const Index remembered = bytes_in_cache() / (strip_cells * cell_bytes);
  const bool all_in_cache = layout.cells <= remembered * strip_cells;
  std::vector<Index> last_read(layout.cells / strip_cells + 1, -remembered - 1);
  std::vector<Visit> order;
  order.reserve(keyed.size());
  for (const auto& [column, strip] : keyed) {
    const auto now = static_cast<Index>(order.size());
    const Index middle = std::min(begin + Index{strip} * strip_cells + strip_cells / 2, end - 1);
    int far_hops = 0;
    for (int hop = 0; hop < hop_count && !all_in_cache; ++hop) {
      if ((layout.entry(middle, hop_count) & remote_flag(hop)) != 0) continue;
      Index& last = last_read[layout.entry(middle, hop) / strip_cells];
      if (now - last > remembered) far_hops |= 1 << hop;
      last = now;
    }
    order.push_back({strip, far_hops});
  }
  return order;
}

}  // namespace minioverlap::detail
