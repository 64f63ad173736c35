#pragma once

// U h and U^+ h for AVX2, in place of RegisterLink of tuned/link.hpp, and from the same format of
// link_storage.hpp. AVX2's sixteen registers cannot hold a link's eighteen reals, and compilers
// then copy them all to the stack. So each entry is loaded where it is needed, once for each spin.
// That takes more instructions than multiply-adds that read the entry from memory themselves, but
// half as many loads, and was the faster on a Zen 5. It rounds just as RegisterLink does.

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
  template <bool Adjoint>
  KOKKOS_FORCEINLINE_FUNCTION ColourVector multiply(const ColourVector& h) const {
    const Real* rows = address_barrier(stored_);
    return Field::each_colour([&](int i) MINIOVERLAP_INLINED {
      const auto u = [&](int j) MINIOVERLAP_INLINED {
        return Adjoint ? entry(rows, j, i) : entry(rows, i, j);
      };
      Z y = complex_product<Adjoint>(u(0), h.z[0]);
      y = y.plus_product(Adjoint ? u(1).conj() : u(1), h.z[1]);
      y = y.plus_product(Adjoint ? u(2).conj() : u(2), h.z[2]);
      // This optimisation barrier finishes one colour before the entries of the next are loaded.
      asm volatile("" : "+x"(y.re), "+x"(y.im));
      return y;
    });
  }

  /// Each of its two reals serves two multiply-adds, so they are held in registers.
  KOKKOS_FORCEINLINE_FUNCTION Z entry(const Real* rows, int row, int column) const {
    const Z z = row < Rows ? Field::load_complex(rows, 3 * row + column) : last_row_.z[column];
    return {in_register(z.re), in_register(z.im)};
  }

  const Real* stored_;
  ColourVector last_row_{};
};

#endif

}  // namespace minioverlap::detail
