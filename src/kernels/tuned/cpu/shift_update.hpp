#pragma once

// The tuned shift update on a CPU. A work item takes six cache lines of every vector, a tile at a
// time. There are more vectors than the hardware prefetcher follows, so an item requests the next
// item's lines itself: all six of a vector at once, which suits the memory, and only a few vectors
// at a time, which suits the core.

#include "core/simd.hpp"
#include "core/target.hpp"
#include "core/views.hpp"
#include "kernels/shift_operands.hpp"
#include "kernels/tuned/shift_tile.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

template <class Real>
struct ShiftUpdateByLines {
  using Sum = Tile<Real, native_lanes<Real>, 3>;
  /// So many sums of three packs each fill the SIMD registers.
  static constexpr int group = simd_bytes == 64 ? 8 : 4;
  static constexpr int reals_per_item = 6 * 64 / sizeof(Real);

  ShiftOperands<Real> v;
  Index items;

  KOKKOS_FUNCTION void operator()(Index item) const {
    // The hook is called once for each tile, and once more for each group of its outputs.
    const int groups = (v.count - v.first_output + group - 1) / group;
    const int hook_calls = reals_per_item / Sum::reals * (1 + groups);
    const int vectors_per_call = (v.count + hook_calls - 1) / hook_calls;
    const Index next_item_start = (item + 1 < items ? item + 1 : item) * reals_per_item;
    int requested = 0;
    const auto prefetch_hook = [&]() MINIOVERLAP_INLINED {
      for (int i = 0; i < vectors_per_call && requested < v.count; ++i) {
        prefetch<reals_per_item>(v.vectors(requested).data + next_item_start);
        ++requested;
      }
    };

    MINIOVERLAP_NO_UNROLL
    for (Index at = item * reals_per_item; at < (item + 1) * reals_per_item; at += Sum::reals) {
      prefetch_hook();
      add_directions_to_solution<Sum>(v, at);
      add_window_to_outputs<Sum, group>(v, at, v.first_output, prefetch_hook);
    }
  }
};

/// Each vector has so many `reals`. Those that do not fill a work item are taken one by one.
template <class Real>
void tuned_shift_update(const ShiftOperands<Real>& v, Index reals) {
  const Index items = reals / ShiftUpdateByLines<Real>::reals_per_item;
  Kokkos::parallel_for(shift_update_label, Range(0, items), ShiftUpdateByLines<Real>{v, items});
  const Index done = items * ShiftUpdateByLines<Real>::reals_per_item;
  if (done < reals) {
    Kokkos::parallel_for(shift_update_label, Range(done, reals), ShiftUpdateByReal<Real>{v});
  }
}

}  // namespace minioverlap::detail
