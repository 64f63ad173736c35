#pragma once

// A stencil launch on a GPU: one thread calls Dslash::apply() for one site of one right-hand side.
// The interior sites, which need no halo, are computed while the halo travels, and the surface once
// it has arrived. Each block of threads leaves a partial sum of the squared norm.

#include "kernels/halo/pack.hpp"
#include "kernels/tuned/arguments.hpp"
#include "kernels/tuned/dslash.hpp"
#include "kernels/tuned/site_layout.hpp"
#include "kernels/tuned/stencil_launch.hpp"
#include "linalg/block_sum.hpp"
#include "linalg/tree_sum.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

template <class Real, int Rows>
struct StencilKernel {
  StencilArguments<Real> args;
  Index first_site;

  KOKKOS_FORCEINLINE_FUNCTION double operator()(Index item, int rhs) const {
    const auto no_prefetching = [](auto /*point*/) {};
    return Dslash<Real, 1, Rows>::apply(args, first_site + item, rhs, no_prefetching);
  }
};

template <class Real, int Lanes, int Rows>
void launch_stencil(const StencilLaunch<Real>& launch) {
  static_assert(Lanes == 1, "a device has threads instead of SIMD lanes");
  const int block = launch.tuning.block;
  const int rhs_count = launch.args.rhs_count;
  const Index interior = launch.layout.interior_sites;
  const Index surface = launch.layout.outer_sites - interior;

  StencilKernel<Real, Rows> kernel{};
  kernel.args = launch.args;
  PartialSums sums{};
  sums.count = terms_left_by(interior, block) + terms_left_by(surface, block);
  if (launch.wants_norms) sums.terms = launch.norms.terms(sums.count, rhs_count);
  launch_and_sum("minioverlap::wilson::interior", kernel, interior, rhs_count, block, sums);

  launch.halo.finish();

  kernel.first_site = interior;
  sums.first = terms_left_by(interior, block);
  launch_and_sum("minioverlap::wilson::surface", kernel, surface, rhs_count, block, sums);

  if (launch.packs_results) {
    pack_faces<Real, Lanes, Rows>(launch.args, launch.layout, PackFrom::result);
  }
}

}  // namespace minioverlap::detail
