#pragma once

// The algebra of spin and colour, for the sites of one cell at once.

#include "core/simd.hpp"
#include "kernels/tuned/layout.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/colour_matrix.hpp"
#include "minioverlap/lattice/geometry.hpp"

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

/// 1 -+ g_mu has rank two, so a hop moves a half spinor. Its spin 0 or 1 is
/// psi[first] + i^power psi[second]. In space, that goes back to spin `first`, and times i^-power
/// to spin `second`. In time g_mu is diagonal: the half spinor is 2 psi[first], and HopSum supplies
/// the 2.
template <int Hop, int Spin>
struct Projector {
  static constexpr int mu = Hop / 2;
  static constexpr bool in_time = mu == time_direction;
  static constexpr int first = in_time ? 2 * (Hop % 2) + Spin : Spin;
  static constexpr int second = mu == 2 ? 2 + Spin : 3 - Spin;
  static constexpr int gamma_power = mu == 0 ? 3 : mu == 1 ? 2 - 2 * Spin : 3 - 2 * Spin;
  static constexpr int power = (gamma_power + (Hop % 2 == 0 ? 2 : 0)) % 4;
};

/// Fields in the layout of layout.hpp.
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
  KOKKOS_FORCEINLINE_FUNCTION static Z get(const Real* cell, int component, int stride = run) {
    return {load<Lanes>(cell + 2 * component * stride),
            load<Lanes>(cell + (2 * component + 1) * stride)};
  }
  KOKKOS_FORCEINLINE_FUNCTION static void put_spin(Real* spin, const Colours& h) {
    MINIOVERLAP_UNROLL
    for (int c = 0; c < 3; ++c) {
      store(spin + 2 * c * run, h.z[c].re);
      store(spin + (2 * c + 1) * run, h.z[c].im);
    }
  }
  template <class Function>
  KOKKOS_FORCEINLINE_FUNCTION static Colours each_colour(const Function& f) {
    return {{f(0), f(1), f(2)}};
  }

  /// One spin of the half spinor (1 -+ g_mu) psi.
  template <int Hop, int Spin>
  KOKKOS_FORCEINLINE_FUNCTION static Colours project(const Real* psi) {
    using Row = Projector<Hop, Spin>;
    return each_colour([&](int c) MINIOVERLAP_INLINED {
      const Z z = get(psi, 3 * Row::first + c);
      return Row::in_time ? z : plus_rotated<Row::power>(z, get(psi, 3 * Row::second + c));
    });
  }
};

/// A link, of which so many Rows are stored. avx2.hpp has another form of it.
template <class Real, int Lanes, int Rows>
struct Link {
  using C = Cells<Real, Lanes>;
  using Colours = typename C::Colours;

  KOKKOS_FORCEINLINE_FUNCTION explicit Link(const Real* stored) {
    MINIOVERLAP_UNROLL
    for (int i = 0; i < 3 * Rows; ++i) u(i / 3, i % 3) = C::get(stored, i);
    if constexpr (Rows == 2) u.rebuild_last_row();
  }

  /// U h, or U^+ h. Each real is one chain of six multiply-adds, and rounding.hpp counts on that.
  template <bool Adjoint>
  KOKKOS_FORCEINLINE_FUNCTION Colours times(const Colours& h) const {
    return C::each_colour([&](int i) MINIOVERLAP_INLINED {
      const auto entry = [&](int j)
                             MINIOVERLAP_INLINED { return Adjoint ? u(j, i).conj() : u(i, j); };
      return (entry(0) * h.z[0]).plus_product(entry(1), h.z[1]).plus_product(entry(2), h.z[2]);
    });
  }

  ColourMatrixOf<Pack<Real, Lanes>> u;
};

/// Turns half spinors back into four spins, and adds them up. The hops in time come first, and
/// hop 0 then doubles what is there, in the same multiply-add that adds its own part.
///
/// A GPU thread holds the sum in registers, and adds each hop as it comes. A CPU has too few, and
/// needs fewer instructions if it stores the half spinors and adds them all at the end.
template <class Real, int Lanes>
struct HopSum {
  using Colours = typename Cells<Real, Lanes>::Colours;
  static constexpr int spatial_hops = 2 * time_direction;
  static constexpr bool at_the_end = Lanes > 1;

  Colours spins[4];
  Colours halves[at_the_end ? spatial_hops : 1][2];

  template <int Hop, int Spin>
  KOKKOS_FORCEINLINE_FUNCTION void add(const Colours& h) {
    using Row = Projector<Hop, Spin>;
    if constexpr (Row::in_time) {
      copy(spins[Row::first], h);
    } else if constexpr (at_the_end) {
      copy(halves[Hop][Spin], h);
    } else {
      add_rotated<Hop, 0>(spins[Row::first], h);
      add_rotated<Hop, 4 - Row::power>(spins[Row::second], h);
    }
  }

  template <int Spin>
  KOKKOS_FORCEINLINE_FUNCTION Colours total() const {
    Colours sum;
    copy(sum, spins[Spin]);
    if constexpr (at_the_end) add_stored<Spin>(sum);
    return sum;
  }

 private:
  KOKKOS_FORCEINLINE_FUNCTION static void copy(Colours& to, const Colours& h) {
    MINIOVERLAP_UNROLL
    for (int c = 0; c < 3; ++c) to.z[c] = {settled(h.z[c].re), settled(h.z[c].im)};
  }
  template <int Hop, int Power>
  KOKKOS_FORCEINLINE_FUNCTION static void add_rotated(Colours& sum, const Colours& h) {
    copy(sum, Cells<Real, Lanes>::each_colour([&](int c) MINIOVERLAP_INLINED {
           return plus_rotated<Power>(Hop == 0 ? sum.z[c].scaled(Real{2}) : sum.z[c], h.z[c]);
         }));
  }
  template <int Spin, int Hop = 0>
  KOKKOS_FORCEINLINE_FUNCTION void add_stored(Colours& sum) const {
    constexpr int from = Spin < 2 ? Spin : Projector<Hop, 0>::second == Spin ? 0 : 1;
    add_rotated<Hop, (Spin < 2 ? 0 : 4 - Projector<Hop, from>::power)>(sum, halves[Hop][from]);
    if constexpr (Hop + 1 < spatial_hops) add_stored<Spin, Hop + 1>(sum);
  }
};

}  // namespace minioverlap::detail
// NOLINTEND(modernize-avoid-c-arrays)
