#pragma once

#include "kernels/site_layout.hpp"

namespace minioverlap::detail {

/// One work item of a sweep on the host.
struct Visit {
  int strip;
  /// Bit h is set if what hop h reads has probably left the second-level cache.
  int far_hops;
};

/// The order in which a CPU takes the strips of the cells from `begin` to `end`: in columns along
/// t, each time slice of which has about `slice_bytes`, so that a slice is still in cache when the
/// next needs it. `cell_bytes` is what the stencil reads and writes for a cell. No result depends
/// on it.
std::vector<Visit> sweep_order(const SiteLayout& layout, Index begin, Index end, Index cell_bytes,
                               Index slice_bytes);

}  // namespace minioverlap::detail
