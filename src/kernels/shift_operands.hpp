#pragma once

// The arguments of the shift update's kernels, reference and tuned. shift_update.hpp has the
// formula. All vectors are in one list, in which those that are written come last:
//
//   0              window                    first_output                 count - 1
//   | window u_j   | directions of removed   | other search directions    | solution |
//   |              | shifts, only read       |<------------- outputs --------------->|

#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

template <class Real>
struct ShiftVector {
  Real* data;
  /// Its weight in the solution, and in its own new value. It is not read for a weight of zero.
  Real carry, decay;
};

template <class Real>
struct ShiftOperands {
  Kokkos::View<const ShiftVector<Real>*, Kokkos::MemoryUnmanaged> vectors;
  /// weights(j, k) is that of u_j in output k, which is vector first_output + k.
  Kokkos::View<const Real**, Kokkos::LayoutRight, Kokkos::MemoryUnmanaged> weights;
  int window, first_output, count;
};

}  // namespace minioverlap::detail
