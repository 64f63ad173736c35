#pragma once

// What only AVX2 needs. Its sixteen registers cannot hold a link's eighteen reals, and compilers
// then copy them all to the stack. Inline assembly makes them read each entry where it lies.

#include <type_traits>

#include "core/simd.hpp"
#include "kernels/tuned/spinor.hpp"
#include "minioverlap/lattice/colour_matrix.hpp"

namespace minioverlap::detail {

#if MINIOVERLAP_AVX2

/// As Link, at the full width. Only a rebuilt last row is kept.
template <class Real, int Rows>
class Avx2Link {
  static constexpr int lanes = native_lanes<Real>;
  using P = Pack<Real, lanes>;
  using C = Cells<Real, lanes>;
  using Z = typename C::Z;
  using Colours = typename C::Colours;

 public:
  KOKKOS_FORCEINLINE_FUNCTION explicit Avx2Link(const Real* stored) : stored_(stored) {
    if constexpr (Rows == 2) {
      ColourMatrixOf<P> u;
      MINIOVERLAP_UNROLL
      for (int i = 0; i < 6; ++i) {
        const Z z = C::get(stored, i);
        u(i / 3, i % 3) = i < 5 ? Z{in_register(z.re), in_register(z.im)} : z;
      }
      MINIOVERLAP_UNROLL
      for (int j = 0; j < 3; ++j) last_row_.z[j] = u.implied_last_row(j);
    }
  }

  template <bool Adjoint>
  KOKKOS_FORCEINLINE_FUNCTION Colours times(const Colours& h) const {
    const Real* rows = opaque(stored_);
    Colours result;
    MINIOVERLAP_UNROLL
    for (int j = 0; j < 3; ++j) {
      const Z x = h.z[j];
      MINIOVERLAP_UNROLL
      for (int i = 0; i < 3; ++i) {
        const int row = Adjoint ? j : i;
        const int column = Adjoint ? i : j;
        Z& y = result.z[i];
        if (row >= Rows) {
          const Z& entry = last_row_.z[column];
          y = j == 0 ? x.scaled(entry.re) : y + x.scaled(entry.re);
          y = plus_rotated<(Adjoint ? 3 : 1)>(y, x.scaled(entry.im));
          continue;
        }
        const Real* re = rows + 2 * (3 * row + column) * lanes;
        y = j == 0 ? x.scaled(load<lanes>(re))
                   : Z{multiply_add<false>(y.re, x.re, re), multiply_add<false>(y.im, x.im, re)};
        y = {multiply_add<!Adjoint>(y.re, x.im, re + lanes),
             multiply_add<Adjoint>(y.im, x.re, re + lanes)};
      }
    }
    return result;
  }

 private:
  /// sum + a b or sum - a b, in the register of the sum, and with b read from memory.
  template <bool Subtract>
  KOKKOS_FORCEINLINE_FUNCTION static P multiply_add(P sum, P a, const Real* b) {
    const auto& stored = *reinterpret_cast<const typename PackType<Real, lanes>::unaligned*>(b);
#define MINIOVERLAP_FMA(name) asm(name " %2, %1, %0" : "+x"(sum) : "x"(a), "m"(stored))
    if constexpr (lanes == 4 && Subtract) MINIOVERLAP_FMA("vfnmadd231pd");
    if constexpr (lanes == 4 && !Subtract) MINIOVERLAP_FMA("vfmadd231pd");
    if constexpr (lanes == 8 && Subtract) MINIOVERLAP_FMA("vfnmadd231ps");
    if constexpr (lanes == 8 && !Subtract) MINIOVERLAP_FMA("vfmadd231ps");
#undef MINIOVERLAP_FMA
    return sum;
  }

  const Real* stored_;
  Colours last_row_{};
};

template <class Real, int Lanes, int Rows>
using LinkFor =
    std::conditional_t<Lanes == native_lanes<Real>, Avx2Link<Real, Rows>, Link<Real, Lanes, Rows>>;

#else

template <class Real, int Lanes, int Rows>
using LinkFor = Link<Real, Lanes, Rows>;

#endif

}  // namespace minioverlap::detail
