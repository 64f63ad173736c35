#pragma once

// What the stencil kernel is given.

#include "kernels/operands.hpp"
#include "kernels/sweep_order.hpp"

namespace minioverlap::detail {

/// The most columns that one work item takes. With more, their sums leave a CPU's first-level
/// cache. On a GPU, neighbouring warps take the columns and share the links through the cache.
inline constexpr int widest_item = on_device ? 1 : 4;

/// A part of a sweep.
template <class Real>
struct Sweep : Operands<Real> {
  const int* neighbours;
  const Real* halo;
  const Real* clover;  // in the units of HopSum::spins, or null
  double kappa;
  /// The sign of a hop in time that leaves the rank's box.
  Real time_edge[2];  // NOLINT: std::array is not available in device code
  int spin_swap;      // 2 for g5, else 0
  Index begin, end;   // the cells to compute
  Index strips;
  const Visit* order;        // on the host
  int launch_column, width;  // on the host: the columns of this launch
  double* squared_norms;     // for each column and strip, or null
};

/// Columns share a work item only at the full SIMD width. The narrower ones serve odd lattices, and
/// are not worth a second kernel each.
template <class Real>
int widest_item_at(int lanes) {
  return lanes == native_lanes<Real> ? widest_item : 1;
}

/// Queues the kernel for so many lanes.
template <class Real>
void launch_sweep(const char* label, const Queue& queue, const Sweep<Real>& sweep, int lanes,
                  Index items);

}  // namespace minioverlap::detail
