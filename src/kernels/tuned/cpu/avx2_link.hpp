#pragma once

// U h and U^+ h for AVX2, in place of RegisterLink of tuned/link.hpp, and from the same format of
// link_storage.hpp. AVX2's sixteen registers cannot hold a link's eighteen reals, and compilers
// then copy them all to the stack. Inline assembly makes each multiply-add read its entry where it
// lies.

#include "core/simd.hpp"
#include "core/target.hpp"
#include "kernels/tuned/fixed_rounding.hpp"
#include "kernels/tuned/simd_field.hpp"
#include "minioverlap/lattice/colour_matrix.hpp"

namespace minioverlap::detail {

#if MINIOVERLAP_AVX2

/// It works only at the full SIMD width. It holds the link's address, and any rebuilt last row.
template <class Real, int Rows>
class Avx2Link {
  static constexpr int lanes = native_lanes<Real>;
  using P = Pack<Real, lanes>;
  using Field = SimdField<Real, lanes>;
  using Z = typename Field::Z;
  using ColourVector = typename Field::ColourVector;

 public:
  KOKKOS_FORCEINLINE_FUNCTION explicit Avx2Link(const Real* stored) : stored_(stored) {
    if constexpr (Rows == 2) {
      ColourMatrixOf<P> u;
      MINIOVERLAP_UNROLL
      for (int i = 0; i < 6; ++i) {
        const Z z = Field::load_complex(stored, i);
        // Five entries take ten registers, which leaves enough for the products.
        u(i / 3, i % 3) = i < 5 ? Z{in_register(z.re), in_register(z.im)} : z;
      }
      MINIOVERLAP_UNROLL
      for (int j = 0; j < 3; ++j) last_row_.z[j] = rebuilt_entry(u, j);
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION ColourVector times(const ColourVector& h) const {
    return multiply</*Adjoint=*/false>(h);
  }
  KOKKOS_FORCEINLINE_FUNCTION ColourVector adjoint_times(const ColourVector& h) const {
    return multiply</*Adjoint=*/true>(h);
  }

 private:
  /// Adds entry times h_j to each colour i of the result, for one j after the other: first with the
  /// entry's real part, and then with its imaginary part.
  template <bool Adjoint>
  KOKKOS_FORCEINLINE_FUNCTION ColourVector multiply(const ColourVector& h) const {
    const Real* rows = address_barrier(stored_);
    ColourVector result;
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
          // As with a stored row, the first product is rounded and all others are fused.
          y = j == 0 ? Z{in_register(x.re * entry.re), in_register(x.im * entry.re)}
                     : y + x.scaled(entry.re);
          y = plus_rotated<(Adjoint ? 3 : 1)>(y, x.scaled(entry.im));
          continue;
        }
        const Real* re = rows + 2 * (3 * row + column) * lanes;
        const Real* im = re + lanes;
        constexpr int im_sign = Adjoint ? -1 : 1;
        y = j == 0 ? x.scaled(load<lanes>(re))
                   : Z{multiply_add<1>(y.re, x.re, re), multiply_add<1>(y.im, x.im, re)};
        y = {multiply_add<-im_sign>(y.re, x.im, im), multiply_add<im_sign>(y.im, x.re, im)};
      }
    }
    return result;
  }

  /// sum + Sign a b, in the register of the sum, and with b read from memory.
  template <int Sign>
  KOKKOS_FORCEINLINE_FUNCTION static P multiply_add(P sum, P a, const Real* b) {
    const auto& stored = *reinterpret_cast<const typename PackType<Real, lanes>::unaligned*>(b);
#define MINIOVERLAP_FMA(name) asm(name " %2, %1, %0" : "+x"(sum) : "x"(a), "m"(stored))
    if constexpr (lanes == 4 && Sign < 0) MINIOVERLAP_FMA("vfnmadd231pd");
    if constexpr (lanes == 4 && Sign > 0) MINIOVERLAP_FMA("vfmadd231pd");
    if constexpr (lanes == 8 && Sign < 0) MINIOVERLAP_FMA("vfnmadd231ps");
    if constexpr (lanes == 8 && Sign > 0) MINIOVERLAP_FMA("vfmadd231ps");
#undef MINIOVERLAP_FMA
    return sum;
  }

  const Real* stored_;
  ColourVector last_row_{};
};

#endif

}  // namespace minioverlap::detail
