#pragma once

// The stencil has a kernel for each precision, SIMD width, kind of link and width of a batch. They
// take long to compile, so each precision has a file of its own.

#include "kernels/kernels.hpp"

namespace minioverlap::detail {

template <class Real, int Lanes, int Rows>
void launch_stencil(const char* label, const Queue& queue, const Sweep<Real>& sweep, Index items) {
  constexpr int widest = Lanes == native_lanes<Real> ? widest_item : 1;
  const auto range = large_kernel_range(queue, 0, items);
  if (sweep.width == 1) {
    Kokkos::parallel_for(label, range, StencilKernel<Real, Lanes, Rows, 1>{sweep});
  } else {
    Kokkos::parallel_for(label, range, StencilKernel<Real, Lanes, Rows, widest>{sweep});
  }
}

template <class Real>
void launch_sweep(const char* label, const Queue& queue, const Sweep<Real>& sweep, int lanes,
                  Index items) {
  with_lanes<Real>(lanes, [&](auto width) {
    constexpr int count = decltype(width)::value;
    if (sweep.link_reals == 12) {
      launch_stencil<Real, count, 2>(label, queue, sweep, items);
    } else {
      launch_stencil<Real, count, 3>(label, queue, sweep, items);
    }
  });
}

}  // namespace minioverlap::detail
