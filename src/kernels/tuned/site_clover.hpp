#pragma once

// The clover term of the tuned stencil, for one outer site. On the upper and the lower two spins it
// is [[P, R], [R, P]], so it acts on their sum through P + R, and on their difference through
// P - R:
//
//   y0 = (P + R) / 2 (upper + lower),   y1 = (P - R) / 2 (upper - lower),
//   result = (y0 + y1, y0 - y1).
//
// Each of these two blocks is a Hermitian 6 x 6 matrix. As in lattice/clover.hpp, it is stored as
// its six real diagonal entries, and then the complex ones below the diagonal, row by row.

#include "core/target.hpp"
#include "kernels/tuned/simd_field.hpp"
#include "lattice/clover.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

/// The tuned stencil stores the blocks of a CloverTerm times this. As a part of H the term changes
/// its sign, add_clover() wants half of each block, and HopSum doubles the result.
inline constexpr double stored_clover_factor = -0.25;

/// Where the blocks of an outer site start.
template <int Lanes, class Real>
KOKKOS_FORCEINLINE_FUNCTION const Real* clover_at(const Real* clover, Index outer_site) {
  return clover + SimdField<Real, Lanes>::offset(outer_site, clover_reals);
}

/// The number of entry (i, j), with j < i, among those below the diagonal.
KOKKOS_FORCEINLINE_FUNCTION constexpr int lower_triangle_index(int i, int j) {
  return i * (i - 1) / 2 + j;
}

#if MINIOVERLAP_ON_DEVICE
/// Adds the result above to four spins. A device has too few registers to keep an entry until its
/// mirror image is due, so it uses the entry for both rows at once. Each row is still summed in the
/// same order as on a CPU.
template <class Real, int Lanes>
KOKKOS_FORCEINLINE_FUNCTION void add_clover(typename SimdField<Real, Lanes>::ColourVector* spins,
                                            const Real* blocks, const Real* psi) {
  using Field = SimdField<Real, Lanes>;
  using Z = typename Field::Z;
  MINIOVERLAP_UNROLL
  for (int block = 0; block < 2; ++block) {
    const Real* diagonal = blocks + block * clover_block_reals * Field::inner_length;
    const Real* below = diagonal + 6 * Field::inner_length;
    Z x[6], y[6];  // NOLINT: std::array is not available in device code
    load_barrier();
    MINIOVERLAP_UNROLL
    for (int i = 0; i < 6; ++i) {
      x[i] = block == 0 ? Field::load_complex(psi, i) + Field::load_complex(psi, 6 + i)
                        : Field::load_complex(psi, i) - Field::load_complex(psi, 6 + i);
      y[i] = x[i].scaled(Field::load_real(diagonal, i));
    }
    MINIOVERLAP_UNROLL
    for (int i = 1; i < 6; ++i) {
      if (i == 1 || i == 4) load_barrier();
      MINIOVERLAP_UNROLL
      for (int j = 0; j < i; ++j) {
        const Z entry = Field::load_complex(below, lower_triangle_index(i, j));
        y[i] = plus_rotated<1>(y[i] + x[j].scaled(entry.re), x[j].scaled(entry.im));
        y[j] = plus_rotated<3>(y[j] + x[i].scaled(entry.re), x[i].scaled(entry.im));
      }
    }
    MINIOVERLAP_UNROLL
    for (int i = 0; i < 6; ++i) {
      const Z row{value_barrier(y[i].re), value_barrier(y[i].im)};
      Z& upper = spins[i / 3].z[i % 3];
      Z& lower = spins[2 + i / 3].z[i % 3];
      upper = upper + row;
      lower = block == 0 ? lower + row : lower - row;
    }
  }
}
#else
/// Adds the result above to four spins.
template <class Real, int Lanes>
KOKKOS_FORCEINLINE_FUNCTION void add_clover(typename SimdField<Real, Lanes>::ColourVector* spins,
                                            const Real* blocks, const Real* psi) {
  using Field = SimdField<Real, Lanes>;
  using Z = typename Field::Z;
  MINIOVERLAP_UNROLL
  for (int block = 0; block < 2; ++block) {
    Z x[6];  // NOLINT: std::array is not available in device code
    MINIOVERLAP_UNROLL
    for (int j = 0; j < 6; ++j) {
      x[j] = block == 0 ? Field::load_complex(psi, j) + Field::load_complex(psi, 6 + j)
                        : Field::load_complex(psi, j) - Field::load_complex(psi, 6 + j);
    }
    MINIOVERLAP_UNROLL
    for (int i = 0; i < 6; ++i) {
      const Real* diagonal =
          address_barrier(blocks + block * clover_block_reals * Field::inner_length);
      const Real* below = diagonal + 6 * Field::inner_length;
      Z y = x[i].scaled(Field::load_real(diagonal, i));
      MINIOVERLAP_UNROLL
      for (int j = 0; j < 6; ++j) {
        if (j == i) continue;
        // An entry above the diagonal is the conjugate of its mirror image.
        const Z entry = Field::load_complex(
            below, j < i ? lower_triangle_index(i, j) : lower_triangle_index(j, i));
        y = y + x[j].scaled(entry.re);
        y = j < i ? plus_rotated<1>(y, x[j].scaled(entry.im))
                  : plus_rotated<3>(y, x[j].scaled(entry.im));
      }
      Z& upper = spins[i / 3].z[i % 3];
      Z& lower = spins[2 + i / 3].z[i % 3];
      upper = upper + y;
      lower = block == 0 ? lower + y : lower - y;
    }
    // The second block loads psi again, for there are no registers in which to keep it.
    psi = address_barrier(psi);
  }
}
#endif

}  // namespace minioverlap::detail
