#pragma once

// The tuned shift update on a GPU. A thread keeps a tile of 32 bytes of eight outputs in registers.
// So each weight that it loads serves four multiply-adds in double precision, and eight in single.
// The tiles of a warp interleave, so that adjacent threads read adjacent reals:
//
//   real     0  1 ... 31 | 32 33 ... 63 | 64 ... 95 | 96 ... 127 | 128 ...
//   thread   0  1 ... 31 |  0  1 ... 31 |  0 ... 31 |  0 ...  31 |  32 ...
//
// It is one kernel, queued on the default execution space instance.

#include "core/target.hpp"
#include "core/views.hpp"
#include "kernels/shift_operands.hpp"
#include "kernels/tuned/shift_tile.hpp"
#include "kernels/tuned/site_layout.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

template <class Real>
struct ShiftUpdateByWarps {
  using Sum = Tile<Real, 1, 32 / sizeof(Real), warp_sites>;
  static constexpr int group = 8;

  ShiftOperands<Real> v;
  /// So many threads have a tile. Each later one takes one of the reals that are left over.
  Index tiles;

  KOKKOS_FUNCTION void operator()(Index thread) const {
    if (thread >= tiles) {
      ShiftUpdateByReal<Real>{v}(tiles * Sum::reals + thread - tiles);
      return;
    }
    const Index within_warp = thread % warp_sites;
    const Index at = (thread - within_warp) * Sum::reals + within_warp;
    const auto no_prefetching = [] {};
    add_directions_to_solution<Sum>(v, at);
    add_window_to_outputs<Sum, group>(v, at, v.first_output, no_prefetching);
  }
};

/// Each vector has so many `reals`.
template <class Real>
void tuned_shift_update(const ShiftOperands<Real>& v, Index reals) {
  constexpr int reals_per_tile = ShiftUpdateByWarps<Real>::Sum::reals;
  const Index tiles = reals / (reals_per_tile * warp_sites) * warp_sites;
  const Index left_over = reals - tiles * reals_per_tile;
  Kokkos::parallel_for(shift_update_label,
                       large_kernel_range(ExecutionSpace(), 0, tiles + left_over),
                       ShiftUpdateByWarps<Real>{v, tiles});
}

}  // namespace minioverlap::detail
