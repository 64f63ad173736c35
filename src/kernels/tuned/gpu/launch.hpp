#pragma once

// A stencil launch on a GPU: one thread calls Dslash::apply() for one site of one right-hand side.
// The interior sites, which need no halo, are computed while the halo travels, and the surface once
// it has arrived. Both are taken in the order of warp_order.hpp. Each block of threads leaves a
// partial sum of the squared norm.
//
// The interior's kernel has no tests for edges, and is compiled for two launch bounds. With many
// registers a thread has more loads in flight, and with few there are more threads. Which of the
// two hides the memory's latency better is for the tuner to find.

#include <type_traits>

#include "core/target.hpp"
#include "kernels/halo/pack.hpp"
#include "kernels/tuned/arguments.hpp"
#include "kernels/tuned/dslash.hpp"
#include "kernels/tuned/gpu/warp_order.hpp"
#include "kernels/tuned/site_layout.hpp"
#include "kernels/tuned/stencil_launch.hpp"
#include "linalg/block_sum.hpp"
#include "linalg/tree_sum.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/kernels/wilson.hpp"

namespace minioverlap::detail {

template <class Real, int Rows, Sites Where>
struct StencilKernel {
  StencilArguments<Real> args;
  /// The part of the order that this launch takes.
  const int* warp_order;

  KOKKOS_FORCEINLINE_FUNCTION double operator()(Index item, int rhs) const {
    const auto no_prefetching = [](auto /*point*/) {};
    return Dslash<Real, 1, Rows, Where>::apply(args, site_in_order(warp_order, item), rhs,
                                               no_prefetching);
  }
};

template <class Real, int Lanes, int Rows>
void launch_stencil(const StencilLaunch<Real>& launch) {
  static_assert(Lanes == 1, "a device has threads instead of SIMD lanes");
  const int block = launch.tuning.block;
  const int rhs_count = launch.args.rhs_count;
  const Index interior = launch.layout.interior_sites;
  const Index surface = launch.layout.outer_sites - interior;

  const StencilKernel<Real, Rows, Sites::interior> interior_kernel{launch.args, launch.warp_order};
  const StencilKernel<Real, Rows, Sites::any> surface_kernel{
      launch.args, launch.warp_order + interior / warp_sites};
  PartialSums sums{};
  sums.count = terms_left_by(interior, block) + terms_left_by(surface, block);
  if (launch.wants_norms) sums.terms = launch.norms.terms(sums.count, rhs_count);

  const char* label = "minioverlap::wilson::interior";
  using TightBounds = std::conditional_t<has_launch_bounds, FewRegisters<Real>, ManyRegisters>;
  if (launch.tuning.registers == Registers::few) {
    launch_and_sum<TightBounds>(label, interior_kernel, interior, rhs_count, block, sums);
  } else {
    launch_and_sum(label, interior_kernel, interior, rhs_count, block, sums);
  }

  launch.halo.finish();

  sums.first = terms_left_by(interior, block);
  launch_and_sum("minioverlap::wilson::surface", surface_kernel, surface, rhs_count, block, sums);

  if (launch.packs_results) {
    pack_faces<Real, Lanes, Rows>(launch.args, launch.layout, PackFrom::result);
  }
}

}  // namespace minioverlap::detail
