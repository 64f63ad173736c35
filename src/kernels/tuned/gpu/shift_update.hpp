#pragma once

// The tuned shift update on a GPU. One thread takes one real of every vector, so adjacent threads
// read adjacent reals. It is one kernel, queued on the default execution space instance.

#include "core/views.hpp"
#include "kernels/shift_operands.hpp"
#include "kernels/tuned/shift_tile.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

/// Each vector has so many `reals`.
template <class Real>
void tuned_shift_update(const ShiftOperands<Real>& v, Index reals) {
  Kokkos::parallel_for(shift_update_label, Range(0, reals), ShiftUpdateByReal<Real>{v});
}

}  // namespace minioverlap::detail
