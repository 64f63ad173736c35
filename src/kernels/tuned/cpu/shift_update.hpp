#pragma once

// The tuned shift update on a CPU. A work item takes six cache lines of every vector, a tile at a
// time. There are more vectors than the hardware prefetcher follows, so an item requests the next
// item's lines itself: all six of a vector at once, which suits the memory, and one vector at a
// time, at even intervals among the multiply-adds. A burst of requests would stop the core until
// the memory had served most of them, and the two would then take turns.

#include <algorithm>

#include "core/simd.hpp"
#include "core/target.hpp"
#include "core/views.hpp"
#include "kernels/shift_operands.hpp"
#include "kernels/tuned/shift_tile.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

template <class Real>
class ShiftUpdateByLines {
 public:
  static constexpr int reals_per_item = 6 * 64 / sizeof(Real);

  ShiftUpdateByLines(const ShiftOperands<Real>& v, Index items) : v_(v), items_(items) {
    const int outputs = v.count - v.first_output;
    groups_ = (outputs + largest_group - 1) / largest_group;
    group_size_ = outputs / groups_;
    larger_groups_ = outputs % groups_;
    const int hook_calls = reals_per_item / Sum::reals * groups_ * v.window;
    calls_per_request_ = std::max(hook_calls / v.count, 1);
  }

  void operator()(Index item) const {
    const Index start = item * reals_per_item;
    const Index next_start = std::min(item + 1, items_ - 1) * reals_per_item;
    const ShiftVector<Real>* next_vector = v_.vectors.data();
    const ShiftVector<Real>* const end = next_vector + v_.count;
    const auto request_next_vector = [&]() MINIOVERLAP_INLINED {
      prefetch<reals_per_item>(address_barrier(next_vector->data + next_start));
      ++next_vector;
    };
    int calls_to_go = 1;
    const auto prefetch_hook = [&]() MINIOVERLAP_INLINED {
      --calls_to_go;
      if (calls_to_go != 0 || next_vector == end) return;
      request_next_vector();
      calls_to_go = calls_per_request_;
    };

    add_directions_to_solution<WholeItem>(v_, start);
    MINIOVERLAP_NO_UNROLL
    for (Index at = start; at < start + reals_per_item; at += Sum::reals) {
      // The groups are of about equal size, since a small one would wait for its own sums.
      int first = v_.first_output;
      for (int group = 0; group < groups_; ++group) {
        const int size = group < larger_groups_ ? group_size_ + 1 : group_size_;
        add_window_to_group_of<largest_group>(size, at, first, prefetch_hook);
        first += size;
      }
    }
    // A short window has too few calls of the hook for all vectors.
    while (next_vector != end) request_next_vector();
  }

 private:
  using Sum = Tile<Real, native_lanes<Real>, 3>;
  using WholeItem = Tile<Real, native_lanes<Real>, reals_per_item / native_lanes<Real>>;
  /// So many sums of three packs each fill the SIMD registers.
  static constexpr int largest_group = simd_bytes == 64 ? 8 : 4;

  /// The sums need their number at compile time, so Group counts down until it equals `size`.
  template <int Group, class Hook>
  KOKKOS_FORCEINLINE_FUNCTION void add_window_to_group_of(int size, Index at, int first,
                                                          const Hook& prefetch_hook) const {
    if constexpr (Group > 1) {
      if (size < Group) {
        add_window_to_group_of<Group - 1>(size, at, first, prefetch_hook);
        return;
      }
    }
    add_window_to_group<Sum, Group>(v_, at, first, prefetch_hook);
  }

  ShiftOperands<Real> v_;
  Index items_;
  /// The outputs are taken in so many groups. The first `larger_groups_` have one output more.
  int groups_ = 1;
  int group_size_ = 1;
  int larger_groups_ = 0;
  int calls_per_request_ = 1;
};

/// Each vector has so many `reals`. Those that do not fill a work item are taken one by one.
template <class Real>
void tuned_shift_update(const ShiftOperands<Real>& v, Index reals) {
  const Index items = reals / ShiftUpdateByLines<Real>::reals_per_item;
  Kokkos::parallel_for(shift_update_label, Range(0, items), ShiftUpdateByLines<Real>(v, items));
  const Index done = items * ShiftUpdateByLines<Real>::reals_per_item;
  if (done < reals) {
    Kokkos::parallel_for(shift_update_label, Range(done, reals), ShiftUpdateByReal<Real>{v});
  }
}

}  // namespace minioverlap::detail
