#pragma once

// Explicit SIMD through the compiler's vector types. A pack of one lane is a plain scalar, so the
// same kernel source serves a GPU thread.

#include <cstdint>
#include <type_traits>

#include "core/kokkos_compat.hpp"

namespace minioverlap::detail {

#if MINIOVERLAP_ON_DEVICE
inline constexpr int simd_bytes = 0;
#elif defined(__AVX512F__)
inline constexpr int simd_bytes = 64;
#elif defined(__AVX2__)
inline constexpr int simd_bytes = 32;
#elif defined(__aarch64__) || defined(__SSE2__)
inline constexpr int simd_bytes = 16;
#else
inline constexpr int simd_bytes = 0;
#endif

template <class Real>
inline constexpr int native_lanes = simd_bytes > 0 ? simd_bytes / int{sizeof(Real)} : 1;

template <class Real, int Lanes>
struct PackType {
  // GCC drops the attributes from an alias declaration.
  // NOLINTBEGIN(modernize-use-using)
  typedef Real type __attribute__((vector_size(sizeof(Real) * Lanes)));
  typedef type unaligned __attribute__((aligned(sizeof(Real))));
  // NOLINTEND(modernize-use-using)
};
template <class Real>
struct PackType<Real, 1> {
  using type = Real;
  using unaligned = Real;
};
template <class Real, int Lanes>
using Pack = typename PackType<Real, Lanes>::type;

/// An integer as wide as Real, to name lanes in a permutation.
template <class Real>
using LaneIndex = std::conditional_t<sizeof(Real) == 8, std::int64_t, std::int32_t>;

template <int Lanes, class Real>
KOKKOS_FORCEINLINE_FUNCTION Pack<Real, Lanes> load(const Real* address) {
  return *reinterpret_cast<const typename PackType<Real, Lanes>::unaligned*>(address);
}

template <class Real, class P>
KOKKOS_FORCEINLINE_FUNCTION void store(Real* address, const P& pack) {
  constexpr int lanes = int{sizeof(P)} / int{sizeof(Real)};
  *reinterpret_cast<typename PackType<Real, lanes>::unaligned*>(address) = pack;
}

template <int Lanes, class P>
KOKKOS_FORCEINLINE_FUNCTION double lane_sum(const P& pack) {
  if constexpr (Lanes == 1) {
    return pack;
  } else {
    double sum = 0;
    for (int lane = 0; lane < Lanes; ++lane) sum += pack[lane];
    return sum;
  }
}

/// Lane i of the result is lane source[i] of the pack.
template <int Lanes, class P, class LaneIndexType>
KOKKOS_FORCEINLINE_FUNCTION P permute(const P& pack, const LaneIndexType* source) {
#if defined(__GNUC__) && !defined(__clang__) && !MINIOVERLAP_ON_DEVICE
  return __builtin_shuffle(pack, load<Lanes>(source));
#else
  P result = pack;
  for (int lane = 0; lane < Lanes; ++lane) result[lane] = pack[source[lane]];
  return result;
#endif
}

/// Asks the CPU to bring Count values towards its second-level cache. A GPU hides latency with
/// threads instead.
template <int Count, class Real>
KOKKOS_FORCEINLINE_FUNCTION void prefetch([[maybe_unused]] const Real* address) {
#if !MINIOVERLAP_ON_DEVICE
  constexpr int per_cache_line = 64 / sizeof(Real);
  MINIOVERLAP_UNROLL
  for (int i = 0; i < Count; i += per_cache_line) __builtin_prefetch(address + i, 0, 2);
#endif
}

/// Calls f(std::integral_constant<int, lanes>) for a power of two up to the native width.
template <class Real, int Lanes = native_lanes<Real>, class F>
auto with_lanes(int lanes, const F& f) {
  if constexpr (Lanes > 1) {
    if (lanes < Lanes) return with_lanes<Real, Lanes / 2>(lanes, f);
  }
  return f(std::integral_constant<int, Lanes>{});
}

}  // namespace minioverlap::detail
