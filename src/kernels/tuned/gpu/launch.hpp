#pragma once

// The tuned stencil on a GPU: one site a thread. The interior runs while the halo travels.

#include "kernels/halo/pack.hpp"
#include "kernels/tuned/dslash.hpp"
#include "kernels/tuned/layout.hpp"
#include "kernels/tuned/stencil_launch.hpp"
#include "linalg/block_sum.hpp"
#include "linalg/tree_sum.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

template <class Real, int Rows>
struct StencilKernel {
  Site<Real, 1, Rows> site;
  Index first_cell;

  KOKKOS_FORCEINLINE_FUNCTION double operator()(Index item, int column) const {
    return site.apply(first_cell + item, column, [](auto /*pause*/) {});
  }
};

template <class Real, int Rows>
void run_sweep(const Site<Real, 1, Rows>& site, const Sweep<Real>& sweep) {
  const SiteLayout& layout = sweep.layout;
  const int block = sweep.tuning.block;
  const int columns = site.column_count;
  const Index interior = layout.interior_cells;
  const Index surface = layout.cells - interior;
  const Index count = terms_left_by(interior, block) + terms_left_by(surface, block);
  double* terms = sweep.wants_norms ? sweep.norms.terms(count, columns) : nullptr;

  launch_and_sum("minioverlap::wilson::interior", StencilKernel<Real, Rows>{site, 0}, interior,
                 columns, block, {terms, 0, count});
  sweep.halo.finish();
  launch_and_sum("minioverlap::wilson::surface", StencilKernel<Real, Rows>{site, interior}, surface,
                 columns, block, {terms, terms_left_by(interior, block), count});
  if (sweep.packs_results) pack_faces(site, layout, true);
}

}  // namespace minioverlap::detail
