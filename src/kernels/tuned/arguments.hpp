#pragma once

// The arguments of the tuned stencil's kernels. They are plain data, which a kernel takes by value.
// The pointers are to device memory that TunedStencil and its Halo own.

#include <cstdint>

#include "kernels/hops.hpp"
#include "linalg/kernel_matvec.hpp"
#include "minioverlap/linalg/batch.hpp"

namespace minioverlap::detail {

/// The part of the halo that one hop reads, and the part that this rank packs for the same hop of
/// another. halo/halo.hpp describes their layout.
template <class Real>
struct HaloFace {
  const Real* received;
  Real* to_send;
  /// The lanes that travel. If the lanes divide this direction, only the outermost ones do.
  int lanes;
  /// The other lanes find their neighbours on the opposite edge, so many outer sites further on.
  /// It is zero if all lanes travel.
  int to_opposite_edge;
};

// NOLINTBEGIN(modernize-avoid-c-arrays): std::array is not available in device code
template <class Real>
struct StencilArguments {
  /// One for each right-hand side.
  KernelMatvec<Real> matvecs[max_batch];
  int rhs_count;

  const int* neighbour_table;
  const Real* links;
  /// Null if there is no clover term.
  const Real* clover;
  double kappa;
  /// As in StencilParameters.
  Real time_boundary_signs[2];
  /// Spin s of the result is written to spin s ^ spin_swap. So 2 applies g5, and 0 does not.
  int spin_swap;

  HaloFace<Real> faces[hop_count];
  /// The table of halo/lane_permutations.hpp.
  const std::int32_t* permutations;
};
// NOLINTEND(modernize-avoid-c-arrays)

/// The vector of each matvec from which the faces are packed.
enum class PackFrom { input, result };

}  // namespace minioverlap::detail
