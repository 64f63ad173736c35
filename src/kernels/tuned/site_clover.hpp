#pragma once

#include "kernels/tuned/spinor.hpp"
#include "lattice/clover.hpp"

namespace minioverlap::detail {

/// Adds [[P, R], [R, P]] psi to four spins, from the blocks (P + R) / 2 and (P - R) / 2.
template <class Real, int Lanes>
KOKKOS_FORCEINLINE_FUNCTION void add_clover(typename Cells<Real, Lanes>::Colours* spins,
                                            const Real* blocks, const Real* psi) {
  using C = Cells<Real, Lanes>;
  using Z = typename C::Z;
  MINIOVERLAP_UNROLL
  for (int block = 0; block < 2; ++block) {
    Z x[6];  // NOLINT: std::array is not available in device code
    MINIOVERLAP_UNROLL
    for (int j = 0; j < 6; ++j) {
      x[j] = block == 0 ? C::get(psi, j) + C::get(psi, 6 + j) : C::get(psi, j) - C::get(psi, 6 + j);
    }
    MINIOVERLAP_UNROLL
    for (int i = 0; i < 6; ++i) {
      const Real* diagonal = opaque(blocks + block * clover_block_reals * C::run);
      const Real* below = diagonal + 6 * C::run;
      Z y = x[i].scaled(load<Lanes>(diagonal + i * C::run));
      MINIOVERLAP_UNROLL
      for (int j = 0; j < 6; ++j) {
        if (j == i) continue;
        const Z entry = C::get(below, j < i ? i * (i - 1) / 2 + j : j * (j - 1) / 2 + i);
        y = y + x[j].scaled(entry.re);
        y = j < i ? plus_rotated<1>(y, x[j].scaled(entry.im))
                  : plus_rotated<3>(y, x[j].scaled(entry.im));
      }
      y = {settled(y.re), settled(y.im)};
      Z& upper = spins[i / 3].z[i % 3];
      Z& lower = spins[2 + i / 3].z[i % 3];
      upper = upper + y;
      lower = block == 0 ? lower + y : lower - y;
    }
    psi = opaque(psi);
  }
}

}  // namespace minioverlap::detail
