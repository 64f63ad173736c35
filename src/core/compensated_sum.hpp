#pragma once

#include <Kokkos_Core.hpp>

namespace minioverlap::detail {

/// A running sum that keeps what each addition rounds away (Knuth's two-sum). Its error is that of
/// one rounding of the result, plus n^2 u^2 times the sum of the moduli of its n terms.
template <class T>
struct CompensatedSum {
  T sum{};
  T lost{};

  KOKKOS_FORCEINLINE_FUNCTION void add(const T& term) {
    const T next = sum + term;
    const T taken = next - sum;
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
