#pragma once

// Elementary functions from the operations that IEEE 754 fixes to the last bit, which libm's are
// not. T is double or a SIMD pack. The errors are a few times 1e-16.

#include "lattice/su3_functions.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

/// log(x) for x between 2^-64 and 1.
template <class T>
KOKKOS_FORCEINLINE_FUNCTION T portable_log(T x) {
  // Doubling is exact, and brings x within a factor sqrt(2) of the centre.
  constexpr double centre = 0.70710678118654752;
  T doublings = T{} + 0.5;
  MINIOVERLAP_UNROLL
  for (int count = 32; count > 0; count /= 2) {
    const T larger = x * static_cast<double>(std::uint64_t{1} << count);
    doublings = larger <= 1. ? doublings + static_cast<double>(count) : doublings;
    x = larger <= 1. ? larger : x;
  }
  const T s = (x - centre) / (x + centre);
  T series{};
  MINIOVERLAP_UNROLL
  for (int k = 19; k > 0; k -= 2) series = series * (s * s) + 2. / k;
  return s * series - doublings * 0.69314718055994531;
}

/// exp(i pi (x - 1/2)) for x between 0 and 1.
template <class T>
KOKKOS_FORCEINLINE_FUNCTION ComplexOf<T> portable_half_circle(const T& x) {
  const T angle = (x - 0.5) * pi;
  const T square = angle * angle;
  T cosine = T{} + 1.;
  T sine = cosine;
  MINIOVERLAP_UNROLL
  for (int k = 20; k > 0; k -= 2) {
    cosine = 1. - square * (1. / (k * (k - 1))) * cosine;
    sine = 1. - square * (1. / (k * (k + 1))) * sine;
  }
  return {cosine, angle * sine};
}

}  // namespace minioverlap::detail
