#pragma once

// The arithmetic of one hop, (1 -+ g_mu) U psi, for the sites of one cell.

#include "core/simd.hpp"
#include "lattice/wilson/site_layout.hpp"
#include "minioverlap/lattice/colour_matrix.hpp"

namespace minioverlap::detail {

/// a + i^Power b
template <int Power, class Z>
KOKKOS_FORCEINLINE_FUNCTION Z plus_rotated(const Z& a, const Z& b) {
  if constexpr (Power % 4 == 0) {
    return a + b;
  } else if constexpr (Power % 4 == 1) {
    return {a.re - b.im, a.im + b.re};
  } else if constexpr (Power % 4 == 2) {
    return a - b;
  } else {
    return {a.re + b.im, a.im - b.re};
  }
}

/// Row Spin (0 or 1) of the projector of a spatial hop is e_Spin + i^power e_partner, and row
/// `partner` is i^-power times that.
template <int Hop, int Spin>
struct Projector {
  static constexpr int mu = Hop / 2;
  static constexpr int partner = mu == 2 ? 2 + Spin : 3 - Spin;
  static constexpr int gamma_power = mu == 0 ? 3 : mu == 1 ? 2 - 2 * Spin : 3 - 2 * Spin;
  static constexpr int power = (gamma_power + (Hop % 2 == 0 ? 2 : 0)) % 4;
};

template <class Real, int Lanes>
struct Hops {
  using Z = ComplexOf<Pack<Real, Lanes>>;
  template <int Spins>
  struct Spinor {
    Z z[Spins][3];  // NOLINT: std::array is not available in device code
  };
  using Half = Spinor<2>;
  static constexpr int run = run_of(Lanes);

  const Real* psi;
  const Real* links;
  int link_reals;  // 12 or 18

  KOKKOS_FORCEINLINE_FUNCTION static Index offset(Index cell, int reals) {
    return Lanes > 1 ? cell * (reals * Lanes) : offset_of(cell, reals, run);
  }
  KOKKOS_FORCEINLINE_FUNCTION static Z get(const Real* cell, int component) {
    return {load<Lanes>(cell + 2 * component * run), load<Lanes>(cell + (2 * component + 1) * run)};
  }
  KOKKOS_FORCEINLINE_FUNCTION static void put(Real* cell, int component, const Z& z) {
    store(cell + 2 * component * run, z.re);
    store(cell + (2 * component + 1) * run, z.im);
  }
  KOKKOS_FORCEINLINE_FUNCTION static Half get_half(const Real* cell) {
    Half half;
    MINIOVERLAP_UNROLL
    for (int i = 0; i < 6; ++i) half.z[i / 3][i % 3] = get(cell, i);
    return half;
  }
  KOKKOS_FORCEINLINE_FUNCTION const Real* link_at(Index cell, int mu) const {
    return links + offset(cell, 4 * link_reals) + mu * link_reals * run;
  }

  /// The two independent spins of the projected spinor. In time the projector is diagonal: it
  /// picks two spins, and its factor 2 is left to the caller.
  template <int Hop>
  KOKKOS_FORCEINLINE_FUNCTION Half project(Index cell) const {
    const Real* spinor = psi + offset(cell, spinor_reals);
    if constexpr (Hop / 2 == time_direction) {
      return get_half(spinor + Hop % 2 * half_spinor_reals * run);
    } else {
      using P0 = Projector<Hop, 0>;
      using P1 = Projector<Hop, 1>;
      Half half;
      MINIOVERLAP_UNROLL
      for (int c = 0; c < 3; ++c) {
        half.z[0][c] = plus_rotated<P0::power>(get(spinor, c), get(spinor, 3 * P0::partner + c));
        half.z[1][c] =
            plus_rotated<P1::power>(get(spinor, 3 + c), get(spinor, 3 * P1::partner + c));
      }
      return half;
    }
  }

  /// Multiplies by the link of `cell` for a forward hop, by its adjoint for a backward one.
  template <int Hop>
  KOKKOS_FORCEINLINE_FUNCTION Half transport(Index cell, const Half& half) const {
    const Real* link = link_at(cell, Hop / 2);
    ColourMatrixOf<Pack<Real, Lanes>> u;
    MINIOVERLAP_UNROLL
    for (int i = 0; i < 6; ++i) u(i / 3, i % 3) = get(link, i);
    if (link_reals == 12) {
      u.rebuild_last_row();
    } else {
      MINIOVERLAP_UNROLL
      for (int j = 0; j < 3; ++j) u(2, j) = get(link, 6 + j);
    }
    Half result;
    MINIOVERLAP_UNROLL
    for (int i = 0; i < 3; ++i) {
      MINIOVERLAP_UNROLL
      for (int j = 0; j < 3; ++j) {
        const Z entry = Hop % 2 == 0 ? u(i, j) : u(j, i).conj();
        MINIOVERLAP_UNROLL
        for (int s = 0; s < 2; ++s) {
          result.z[s][i] =
              j == 0 ? entry * half.z[s][j] : result.z[s][i].plus_product(entry, half.z[s][j]);
        }
      }
    }
    return result;
  }

  /// What the site behind a hop contributes before it crosses to another lane or rank. The link of
  /// a backward hop lives with that site, so it is applied here.
  template <int Hop>
  KOKKOS_FORCEINLINE_FUNCTION Half outgoing(Index cell) const {
    if constexpr (Hop % 2 == 0) {
      return project<Hop>(cell);
    } else {
      return transport<Hop>(cell, project<Hop>(cell));
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION static void change_lanes(
      [[maybe_unused]] Half& half, [[maybe_unused]] const LaneIndex<Real>* from) {
    if constexpr (Lanes > 1) {
      MINIOVERLAP_UNROLL
      for (int i = 0; i < 6; ++i) {
        Z& z = half.z[i / 3][i % 3];
        z = {permute<Lanes>(z.re, from), permute<Lanes>(z.im, from)};
      }
    }
  }

  /// Rebuilds all four spins of a spatial hop and adds them to `sum`.
  template <int Hop>
  KOKKOS_FORCEINLINE_FUNCTION static void accumulate(Spinor<4>& sum, const Half& half) {
    using P0 = Projector<Hop, 0>;
    using P1 = Projector<Hop, 1>;
    MINIOVERLAP_UNROLL
    for (int c = 0; c < 3; ++c) {
      sum.z[0][c] = sum.z[0][c] + half.z[0][c];
      sum.z[1][c] = sum.z[1][c] + half.z[1][c];
      sum.z[P0::partner][c] = plus_rotated<4 - P0::power>(sum.z[P0::partner][c], half.z[0][c]);
      sum.z[P1::partner][c] = plus_rotated<4 - P1::power>(sum.z[P1::partner][c], half.z[1][c]);
    }
  }
};

}  // namespace minioverlap::detail
