#pragma once

// How the tuned kernels find a link, load it, and multiply a colour vector by it: U h or U^+ h.
// link_storage.hpp defines the format that is read here, and Rows is the number of stored rows.

#include <type_traits>

#include "core/simd.hpp"
#include "core/target.hpp"
#include "kernels/link_storage.hpp"
#include "kernels/tuned/cpu/avx2_link.hpp"
#include "kernels/tuned/fixed_rounding.hpp"
#include "kernels/tuned/simd_field.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/colour_matrix.hpp"

namespace minioverlap::detail {

/// Where U_mu of an outer site starts. Real may be const.
template <int Lanes, int Rows, class Real>
KOKKOS_FORCEINLINE_FUNCTION Real* link_at(Real* links, Index outer_site, int mu) {
  using Field = SimdField<std::remove_const_t<Real>, Lanes>;
  constexpr int reals_per_site = link_reals_per_site(Rows);
  constexpr int link_stride = reals_per_link(Rows) * Field::inner_length;
  return links + Field::offset(outer_site, reals_per_site) + mu * link_stride;
}

/// A link that is loaded whole into registers.
template <class Real, int Lanes, int Rows>
struct RegisterLink {
  using Field = SimdField<Real, Lanes>;
  using ColourVector = typename Field::ColourVector;

  KOKKOS_FORCEINLINE_FUNCTION explicit RegisterLink(const Real* stored) {
    MINIOVERLAP_UNROLL
    for (int i = 0; i < 3 * Rows; ++i) u(i / 3, i % 3) = Field::load_complex(stored, i);
    if constexpr (Rows == 2) {
      MINIOVERLAP_UNROLL
      for (int j = 0; j < 3; ++j) u(2, j) = rebuilt_entry(u, j);
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION ColourVector times(const ColourVector& h) const {
    return multiply</*Adjoint=*/false>(h);
  }
  KOKKOS_FORCEINLINE_FUNCTION ColourVector adjoint_times(const ColourVector& h) const {
    return multiply</*Adjoint=*/true>(h);
  }

  /// Each real of the result is one chain of six multiply-adds, and rounding.hpp counts on that.
  template <bool Adjoint>
  KOKKOS_FORCEINLINE_FUNCTION ColourVector multiply(const ColourVector& h) const {
    return Field::each_colour([&](int i) MINIOVERLAP_INLINED {
      const auto entry = [&](int j)
                             MINIOVERLAP_INLINED { return Adjoint ? u(j, i).conj() : u(i, j); };
      const auto first = complex_product<Adjoint>(Adjoint ? u(0, i) : u(i, 0), h.z[0]);
      return first.plus_product(entry(1), h.z[1]).plus_product(entry(2), h.z[2]);
    });
  }

  ColourMatrixOf<Pack<Real, Lanes>> u;
};

/// The link that the kernels use. RegisterLink is right everywhere, and Avx2Link is only faster.
#if MINIOVERLAP_AVX2
template <class Real, int Lanes, int Rows>
using Link = std::conditional_t<Lanes == native_lanes<Real>, Avx2Link<Real, Rows>,
                                RegisterLink<Real, Lanes, Rows>>;
#else
template <class Real, int Lanes, int Rows>
using Link = RegisterLink<Real, Lanes, Rows>;
#endif

}  // namespace minioverlap::detail
