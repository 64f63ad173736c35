#pragma once

// The spin projection of a hop. 1 -+ g_mu has rank two, so only two spins of (1 -+ g_mu) psi are
// independent. Only this "half spinor" h is multiplied by the link, or sent to another rank.
//
// In space, each of its two spins is
//
//   h = psi[first] + i^power psi[second],
//
// and hop_sum.hpp reconstructs the four spins by adding h to spin `first`, and i^-power h to spin
// `second`. In time g_mu is diagonal, and the half spinor is 2 psi[first]. There h is psi[first],
// and hop_sum.hpp supplies the 2.

#include "core/target.hpp"
#include "kernels/hops.hpp"
#include "kernels/tuned/simd_field.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

/// The one non-zero entry in row 0 or 1 of a spatial g_mu is i to this power.
KOKKOS_INLINE_FUNCTION constexpr int gamma_power(int mu, int row) {
  if (mu == 0) return 3;
  if (mu == 1) return 2 - 2 * row;
  return 3 - 2 * row;
}

/// The constants of the formula above, for spin 0 or 1 of a hop's half spinor.
template <int Hop, int Spin>
struct Projector {
  static constexpr int mu = direction_of(Hop);
  static constexpr bool in_time = is_in_time(Hop);
  static constexpr int first = in_time && !is_forward(Hop) ? 2 + Spin : Spin;
  static constexpr int second = mu == 2 ? 2 + Spin : 3 - Spin;
  /// A forward hop has -g_mu, and -1 is i^2.
  static constexpr int power = (gamma_power(mu, Spin) + (is_forward(Hop) ? 2 : 0)) % 4;
};

/// One spin of the half spinor, from the spinor that starts at `psi`.
template <int Hop, int Spin, int Lanes, class Real>
KOKKOS_FORCEINLINE_FUNCTION typename SimdField<Real, Lanes>::ColourVector project_spin(
    const Real* psi) {
  using Field = SimdField<Real, Lanes>;
  using P = Projector<Hop, Spin>;
  return Field::each_colour([&](int c) MINIOVERLAP_INLINED {
    const typename Field::Z z = Field::load_complex(psi, 3 * P::first + c);
    return P::in_time ? z : plus_rotated<P::power>(z, Field::load_complex(psi, 3 * P::second + c));
  });
}

}  // namespace minioverlap::detail
