#pragma once

// What TunedStencil hands to cpu/launch.hpp or gpu/launch.hpp for one stencil launch, which is one
// matvec on the whole local lattice for each right-hand side of a batch. This header lets it do so
// without compiling the kernels, which instances/ does.

#include <vector>

#include "kernels/halo/halo.hpp"
#include "kernels/tuned/arguments.hpp"
#include "kernels/tuned/cpu/site_order.hpp"
#include "kernels/tuned/site_layout.hpp"
#include "linalg/tree_sum.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/kernels/wilson.hpp"

namespace minioverlap::detail {

template <class Real>
struct StencilLaunch {
  const StencilArguments<Real>& args;
  const SiteLayout& layout;
  /// Its messages have been started. The launch completes them.
  Halo& halo;
  /// Empty on a device.
  const std::vector<ScheduledSite>& site_order;
  const StencilTuning& tuning;
  /// Gets the partial sums of the results' squared norms, at least if they are wanted.
  TreeSum& norms;
  bool wants_norms = false;
  /// Whether to pack the faces of the results, as the halo of the next matvec.
  bool packs_results = false;
  /// A device's order of work, from gpu/warp_order.hpp.
  const int* warp_order = nullptr;
};

/// launch_stencil(), pack_faces() and copy_links(), as compiled for one SIMD width and one format
/// of links.
template <class Real>
struct CompiledKernels {
  void (*launch_stencil)(const StencilLaunch<Real>&) = nullptr;
  void (*pack_faces)(const StencilArguments<Real>&, const SiteLayout&, PackFrom) = nullptr;
  void (*copy_links)(Real* to, const Real* from, int from_rows, Index outer_sites) = nullptr;
};

template <class Real>
CompiledKernels<Real> select_kernels(int lanes, int link_rows);

}  // namespace minioverlap::detail
