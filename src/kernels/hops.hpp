#pragma once

// The arithmetic of a hop, (1 -+ g_mu) U psi, for the sites of one cell. It works on one spin at a
// time, whose three colours and their three results fit in sixteen SIMD registers.

#include "kernels/simd.hpp"
#include "kernels/site_layout.hpp"
#include "minioverlap/lattice/colour_matrix.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays): std::array is not available in device code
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
struct Cells {
  using Z = ComplexOf<Pack<Real, Lanes>>;
  /// The three colours of one spin.
  struct Colours {
    Z z[3];
  };
  static constexpr int run = run_of(Lanes);

  /// Where a cell starts, in a field of `reals` per site.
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
  KOKKOS_FORCEINLINE_FUNCTION static Colours get_spin(const Real* cell, int spin) {
    return {{get(cell, 3 * spin), get(cell, 3 * spin + 1), get(cell, 3 * spin + 2)}};
  }

  /// One colour of one of the two independent spins of a projected spinor. In time the projector is
  /// diagonal: it picks two spins, and its factor 2 is left to the caller.
  template <int Hop, int Spin>
  KOKKOS_FORCEINLINE_FUNCTION static Z project(const Real* spinor, int colour) {
    if constexpr (Hop / 2 == time_direction) {
      return get(spinor, 3 * (2 * (Hop % 2) + Spin) + colour);
    } else {
      using Row = Projector<Hop, Spin>;
      return plus_rotated<Row::power>(get(spinor, 3 * Spin + colour),
                                      get(spinor, 3 * Row::partner + colour));
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION static Z in_other_lanes(const Z& z,
                                                      [[maybe_unused]] const std::int32_t* from) {
    if constexpr (Lanes > 1) {
      return {permute_words(z.re, from), permute_words(z.im, from)};
    } else {
      return z;
    }
  }

  /// A link of which so many Rows are stored. Its last row is kept at hand, for both spins of all
  /// columns.
  template <int Rows>
  struct Link {
    KOKKOS_FORCEINLINE_FUNCTION static const Real* at(const Real* links, Index cell, int mu) {
      return links + offset(cell, 4 * 6 * Rows) + mu * 6 * Rows * run;
    }

    KOKKOS_FORCEINLINE_FUNCTION explicit Link(const Real* stored) : first_rows(stored) {
      if constexpr (Rows == 2) {
        ColourMatrixOf<Pack<Real, Lanes>> u;
        MINIOVERLAP_UNROLL
        for (int i = 0; i < 6; ++i) {
          const Z z = get(stored, i);
          u(i / 3, i % 3) = i < 5 ? Z{in_register(z.re), in_register(z.im)} : z;
        }
        MINIOVERLAP_UNROLL
        for (int j = 0; j < 3; ++j) last_row.z[j] = u.implied_last_row(j);
      }
    }

    /// The link times the colours h(0), h(1), h(2) for a forward hop, its adjoint for a backward
    /// one.
    template <int Hop, class Colour>
    KOKKOS_FORCEINLINE_FUNCTION Colours transport(const Colour& h) const {
      const Real* rows = read_again(first_rows);
      Colours result;
      MINIOVERLAP_UNROLL
      for (int j = 0; j < 3; ++j) {
        const Z x = h(j);
        MINIOVERLAP_UNROLL
        for (int i = 0; i < 3; ++i) {
          const int row = Hop % 2 == 0 ? i : j;
          const int column = Hop % 2 == 0 ? j : i;
          constexpr bool adjoint = Hop % 2 == 1;
          // Each real is one chain of six multiply-adds, and the error bound counts on that.
          Z& y = result.z[i];
          if (row >= Rows) {
            const Z& entry = last_row.z[column];
            y = j == 0 ? x.scaled(entry.re) : y + x.scaled(entry.re);
            y = plus_rotated < adjoint ? 3 : 1 > (y, x.scaled(entry.im));
            continue;
          }
          const Real* re = rows + 2 * (3 * row + column) * run;
          y = j == 0 ? x.scaled(load<Lanes>(re))
                     : Z{multiply_add<false, Lanes>(y.re, x.re, re),
                         multiply_add<false, Lanes>(y.im, x.im, re)};
          y = {multiply_add<!adjoint, Lanes>(y.re, x.im, re + run),
               multiply_add<adjoint, Lanes>(y.im, x.re, re + run)};
        }
      }
      return result;
    }

    const Real* first_rows;
    Colours last_row{};
  };
};

}  // namespace minioverlap::detail
// NOLINTEND(modernize-avoid-c-arrays)
