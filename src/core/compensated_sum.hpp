#pragma once

// A running sum that keeps what each addition rounds away, by Knuth's two-sum. For n terms x_i and
// the unit roundoff u, the error of its total is at most
//
//   u |sum_i x_i| + n^2 u^2 sum_i |x_i|.
//
// It works on the host and in kernels, on scalars and on SIMD packs. A compiler that regroups sums
// would undo it, which inspect_arithmetic() detects.

#include <Kokkos_Core.hpp>

namespace minioverlap::detail {

template <class T>
struct CompensatedSum {
  T sum{};
  /// The sum of the rounding errors of all additions to `sum`.
  T lost{};

  KOKKOS_FORCEINLINE_FUNCTION void add(const T& term) {
    const T next = sum + term;
    const T taken = next - sum;  // the part of the term that has reached the sum
    lost += (sum - (next - taken)) + (term - taken);
    sum = next;
  }
  KOKKOS_FORCEINLINE_FUNCTION CompensatedSum& operator+=(const CompensatedSum& other) {
    add(other.sum);
    lost += other.lost;
    return *this;
  }
  KOKKOS_FORCEINLINE_FUNCTION T total() const { return sum + lost; }
};

}  // namespace minioverlap::detail
