#pragma once

// Sums of products that round alike wherever they are compiled.
//
// A compiler turns a b + c d into one multiplication and one fused multiply-add, and may choose
// either product for either part. Its choice can differ between two variants of a kernel, but no
// bit of a result may depend on the variant that the tuner takes. So these functions make the
// choice. A sum with only one product, such as s + a b, leaves none.

#include <cmath>
#include <type_traits>

#include "core/target.hpp"
#include "minioverlap/lattice/colour_matrix.hpp"

namespace minioverlap::detail {

/// a b + Sign c d, where c d is rounded first. P is a pack or a scalar, and so may b and d be.
template <int Sign, class P, class Factor>
KOKKOS_FORCEINLINE_FUNCTION P two_products(const P& a, const Factor& b, const P& c,
                                           const Factor& d) {
  P rounded = c * d;
#if MINIOVERLAP_ON_DEVICE
  return std::fma(a, b, Sign > 0 ? rounded : -rounded);
#else
  // An optimisation barrier hides that it is a product. Each processor has its own name for a
  // SIMD register, and not every compiler can keep a pack of two floats in one.
#if defined(__x86_64__)
  if constexpr (sizeof(P) >= 16 || std::is_floating_point_v<P>) {
    asm("" : "+v"(rounded));
  } else {
    asm("" : "+m"(rounded));
  }
#elif defined(__aarch64__) && MINIOVERLAP_SIMD_BYTES == 16
  asm("" : "+w"(rounded));
#else
  asm("" : "+m"(rounded));
#endif
  return Sign > 0 ? a * b + rounded : a * b - rounded;
#endif
}

/// u z, or conj(u) z.
template <bool Conjugate, class P>
KOKKOS_FORCEINLINE_FUNCTION ComplexOf<P> complex_product(const ComplexOf<P>& u,
                                                         const ComplexOf<P>& z) {
  constexpr int sign = Conjugate ? -1 : 1;
  return {two_products<-sign>(u.re, z.re, u.im, z.im), two_products<sign>(u.re, z.im, u.im, z.re)};
}

/// An entry of conj(row 0 x row 1), which is the last row of a link in SU(3).
template <class P>
KOKKOS_FORCEINLINE_FUNCTION ComplexOf<P> rebuilt_entry(const ColourMatrixOf<P>& u, int column) {
  const ComplexOf<P>& a = u(0, (column + 1) % 3);
  const ComplexOf<P>& b = u(1, (column + 2) % 3);
  const ComplexOf<P>& c = u(0, (column + 2) % 3);
  const ComplexOf<P>& d = u(1, (column + 1) % 3);
  return {two_products<-1>(a.re, b.re, a.im, b.im) - c.re * d.re + c.im * d.im,
          two_products<1>(c.re, d.im, c.im, d.re) - a.re * b.im - a.im * b.re};
}

}  // namespace minioverlap::detail
