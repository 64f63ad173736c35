#pragma once

#include "kernels/hops.hpp"
#include "kernels/kernel_column.hpp"

namespace minioverlap::detail {

/// What the stencil and the packing of its halo both read.
template <class Real>
struct Operands {
  KernelColumn<Real> columns[max_batch];  // NOLINT: std::array is not available in device code
  int column_count;
  const Real* links;
  int link_reals;  // 12 or 18
  /// For each hop, how its lanes are permuted across an edge, as for permute_words().
  const std::int32_t* lane_sources;

  template <int Lanes>
  KOKKOS_FORCEINLINE_FUNCTION const std::int32_t* lanes_across(int hop) const {
    return lane_sources + hop * Lanes * (int{sizeof(Real)} / 4);
  }
};

}  // namespace minioverlap::detail
