#pragma once

// Explicit SIMD, and the layout of vectors in memory that suits it.
//
// A pack is a SIMD register's worth of numbers, and a lane is one place in it. Packs are the
// compiler's vector types, so +, - and * act on them lane by lane. A pack of one lane is a plain
// scalar, so the same kernel source serves a GPU thread. target.hpp sets the width.

#include <cstdint>
#include <type_traits>

#include "core/target.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

/// The lanes in the widest pack that this build uses.
template <class Real>
inline constexpr int native_lanes = simd_bytes > 0 ? simd_bytes / int{sizeof(Real)} : 1;

/// `type` is a pack, and `unaligned` is the same at any address of a Real.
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

/// Neither load() nor store() needs an address that is aligned to the pack.
template <int Lanes, class Real>
KOKKOS_FORCEINLINE_FUNCTION Pack<Real, Lanes> load(const Real* address) {
  return *reinterpret_cast<const typename PackType<Real, Lanes>::unaligned*>(address);
}

template <class Real, class P>
KOKKOS_FORCEINLINE_FUNCTION void store(Real* address, const P& pack) {
  constexpr int lanes = int{sizeof(P)} / int{sizeof(Real)};
  *reinterpret_cast<typename PackType<Real, lanes>::unaligned*>(address) = pack;
}

/// An optimisation barrier that returns its argument, and keeps it in a register. AVX2 has only
/// sixteen registers, and compilers would rather load the pack again for each use.
template <class P>
KOKKOS_FORCEINLINE_FUNCTION P in_register(P pack) {
#if MINIOVERLAP_AVX2
  if constexpr (sizeof(P) >= 16) asm("" : "+x"(pack));
#endif
  return pack;
}

/// Stores only the first `count` lanes, a power of two.
template <int Lanes, class Real, class P>
KOKKOS_FORCEINLINE_FUNCTION void store_first(Real* address, const P& pack, int count) {
  if constexpr (Lanes > 1) {
    if (count < Lanes) return store_first<Lanes / 2>(address, pack, count);
  }
  __builtin_memcpy(address, &pack, Lanes * sizeof(Real));
}

/// The sum of the lanes. It adds the two halves of the pack until one lane is left.
template <int Lanes, class P>
KOKKOS_FORCEINLINE_FUNCTION double lane_sum(const P& pack) {
  if constexpr (Lanes == 1) {
    return pack;
  } else {
    Pack<std::decay_t<decltype(pack[0])>, Lanes / 2> halves[2];  // NOLINT: as in the pack
    __builtin_memcpy(halves, &pack, sizeof(P));
    return lane_sum<Lanes / 2>(halves[0] + halves[1]);
  }
}

/// Word i of the result is word source[i] of the pack. Words have 32 bits whatever the lanes have,
/// since AVX2 has no other permutation that is chosen at run time.
template <class P>
KOKKOS_FORCEINLINE_FUNCTION P permute_words(const P& pack, const std::int32_t* source) {
  constexpr int count = sizeof(P) / 4;
  const auto words = reinterpret_cast<Pack<float, count>>(pack);
#if MINIOVERLAP_HAS_SHUFFLE
  return reinterpret_cast<P>(__builtin_shuffle(words, load<count>(source)));
#else
  auto result = words;
  for (int i = 0; i < count; ++i) result[i] = words[source[i] & (count - 1)];
  return reinterpret_cast<P>(result);
#endif
}

/// As permute_words(), but where source[i] is negative, the result has word i of `otherwise`.
template <class P>
KOKKOS_FORCEINLINE_FUNCTION P merge_words(const P& pack, const std::int32_t* source,
                                          const P& otherwise) {
  using Words = Pack<std::int32_t, sizeof(P) / 4>;
  const Words kept = load<sizeof(P) / 4>(source) < 0;
  return reinterpret_cast<P>((reinterpret_cast<Words>(otherwise) & kept) |
                             (reinterpret_cast<Words>(permute_words(pack, source)) & ~kept));
}

/// Turns a number of lanes that is known at run time into a template argument: it returns
/// f(std::integral_constant<int, lanes>). `lanes` is a power of two up to the native width.
template <class Real, int Lanes = native_lanes<Real>, class F>
auto with_lanes(int lanes, const F& f) {
  if constexpr (Lanes > 1) {
    if (lanes < Lanes) return with_lanes<Real, Lanes / 2>(lanes, f);
  }
  return f(std::integral_constant<int, Lanes>{});
}

// The layout of vectors in memory.

/// The position of the real part of complex component i, in the AoSoA layout (an array of
/// structures of arrays). With an inner length L, which is a power of two, a vector holds L real
/// parts, then their L imaginary parts, and so on. For L = 4:
///
///   re0 re1 re2 re3 im0 im1 im2 im3 re4 re5 re6 re7 im4 ...
///
/// So the imaginary part lies L further on, and either part loads as one pack.
KOKKOS_INLINE_FUNCTION Index real_part_at(Index i, Index inner_length) {
  return 2 * i - (i & (inner_length - 1));
}

/// The reals from the start of one vector of a block to the next, for vectors of `size` reals. It
/// is rounded up to an odd number of units of 256 bytes. The vectors then start on different cache
/// sets; otherwise a kernel that reads them all would evict its own data.
inline Index column_stride(Index size) {
  constexpr Index doubles_per_unit = 32;
  const Index units = (size + doubles_per_unit - 1) / doubles_per_unit;
  return (units | 1) * doubles_per_unit;
}

}  // namespace minioverlap::detail
