#pragma once

// Explicit SIMD through the compiler's vector types. A pack of one lane is a plain scalar, so the
// same kernel source serves a GPU thread.

#include <cstdint>
#include <type_traits>

#include "kernels/target.hpp"

namespace minioverlap::detail {

#if MINIOVERLAP_ON_DEVICE
inline constexpr int simd_bytes = 0;
#elif defined(__AVX512F__)
inline constexpr int simd_bytes = 64;
#elif defined(__AVX2__)
inline constexpr int simd_bytes = 32;
#elif defined(__ARM_FEATURE_SVE_BITS) && __ARM_FEATURE_SVE_BITS >= 256
inline constexpr int simd_bytes = __ARM_FEATURE_SVE_BITS >= 512 ? 64 : 32;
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

/// Word i of the result is word source[i] of the pack. Words have 32 bits whatever the lanes have,
/// since AVX2 has no other permutation that is chosen at run time.
template <class P>
KOKKOS_FORCEINLINE_FUNCTION P permute_words(const P& pack, const std::int32_t* source) {
  constexpr int count = sizeof(P) / 4;
  const auto words = reinterpret_cast<Pack<float, count>>(pack);
#if defined(__GNUC__) && !defined(__clang__) && !MINIOVERLAP_ON_DEVICE
  return reinterpret_cast<P>(__builtin_shuffle(words, load<count>(source)));
#else
  auto result = words;
  for (int i = 0; i < count; ++i) result[i] = words[source[i]];
  return reinterpret_cast<P>(result);
#endif
}

/// Asks the CPU to bring Count values towards its second-level cache, or only one of so many Parts
/// of them. A GPU hides latency with threads instead.
template <int Count, int Part = 0, int Parts = 1, class Real>
KOKKOS_FORCEINLINE_FUNCTION void prefetch([[maybe_unused]] const Real* address) {
#if !MINIOVERLAP_ON_DEVICE
  constexpr int per_line = 64 / sizeof(Real);
  constexpr int lines = (Count + per_line - 1) / per_line;
  MINIOVERLAP_UNROLL
  for (int line = lines * Part / Parts; line < lines * (Part + 1) / Parts; ++line) {
    __builtin_prefetch(address + line * per_line, 0, 2);
  }
#endif
}

// With only sixteen SIMD registers, compilers misjudge what to keep in them. The next three
// functions decide for them. On other targets they are what they look like without the assembly.
#if !MINIOVERLAP_ON_DEVICE && defined(__AVX2__) && defined(__FMA__) && !defined(__AVX512F__)
#define MINIOVERLAP_FEW_REGISTERS 1
#else
#define MINIOVERLAP_FEW_REGISTERS 0
#endif

/// What lies at the address is loaded again, not kept from an earlier load and copied to the stack.
template <class T>
KOKKOS_FORCEINLINE_FUNCTION T* read_again(T* address) {
#if MINIOVERLAP_FEW_REGISTERS
  asm volatile("" : "+r"(address));
#endif
  return address;
}

/// The pack is kept, not loaded again for each use.
template <class P>
KOKKOS_FORCEINLINE_FUNCTION P in_register(P pack) {
#if MINIOVERLAP_FEW_REGISTERS
  if constexpr (sizeof(P) >= 16) asm("" : "+x"(pack));
#endif
  return pack;
}

/// sum + a b or sum - a b, in the register of the sum, and with b read where it lies.
template <bool Subtract, int Lanes, class Real>
KOKKOS_FORCEINLINE_FUNCTION Pack<Real, Lanes> multiply_add(Pack<Real, Lanes> sum,
                                                           Pack<Real, Lanes> a, const Real* b) {
#if MINIOVERLAP_FEW_REGISTERS
  if constexpr (Lanes == native_lanes<Real>) {
    const auto& stored = *reinterpret_cast<const typename PackType<Real, Lanes>::unaligned*>(b);
#define MINIOVERLAP_FMA(name) asm(name " %2, %1, %0" : "+x"(sum) : "x"(a), "m"(stored))
    if constexpr (Lanes == 4 && Subtract) MINIOVERLAP_FMA("vfnmadd231pd");
    if constexpr (Lanes == 4 && !Subtract) MINIOVERLAP_FMA("vfmadd231pd");
    if constexpr (Lanes == 8 && Subtract) MINIOVERLAP_FMA("vfnmadd231ps");
    if constexpr (Lanes == 8 && !Subtract) MINIOVERLAP_FMA("vfmadd231ps");
#undef MINIOVERLAP_FMA
    return sum;
  }
#endif
  return Subtract ? sum - a * load<Lanes>(b) : sum + a * load<Lanes>(b);
}

/// The value is computed by now. hipcc otherwise puts sums off, and runs out of registers for their
/// terms.
template <class T>
KOKKOS_FORCEINLINE_FUNCTION T settled(T value) {
#if defined(__HIP_DEVICE_COMPILE__)
  asm volatile("" : "+v"(value)::"memory");
#endif
  return value;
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
