#pragma once

// The spin reconstruction: HopSum turns the half spinors of the eight hops back into four spins, by
// the formula in spin_projection.hpp, and adds them up to (H psi)(n).
//
// The two hops in time must be added first, and then hops 0 to 5 in order. The former initialise
// the four spins, but lack a factor of 2. Hop 0 doubles what is there, in the same multiply-add
// that adds its own part.
//
// A GPU thread holds the sum in registers, and adds each hop as it comes. A CPU has too few
// registers, and needs fewer instructions if it stores the half spinors and adds them at the end.

#include "core/target.hpp"
#include "kernels/tuned/simd_field.hpp"
#include "kernels/tuned/spin_projection.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/geometry.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays): std::array is not available in device code
namespace minioverlap::detail {

template <class Real, int Lanes>
struct HopSum {
  using Field = SimdField<Real, Lanes>;
  using ColourVector = typename Field::ColourVector;
  static constexpr int spatial_hops = 2 * time_direction;
  static constexpr bool adds_at_the_end = Lanes > 1;

  ColourVector spins[4];
  ColourVector half_spinors[adds_at_the_end ? spatial_hops : 1][2];

  /// Takes spin 0 or 1 of a hop's half spinor.
  template <int Hop, int Spin>
  KOKKOS_FORCEINLINE_FUNCTION void add(const ColourVector& h) {
    using P = Projector<Hop, Spin>;
    if constexpr (P::in_time) {
      assign(spins[P::first], h);
    } else if constexpr (adds_at_the_end) {
      assign(half_spinors[Hop][Spin], h);
    } else {
      add_rotated<Hop, 0>(spins[P::first], h);
      add_rotated<Hop, 4 - P::power>(spins[P::second], h);
    }
  }

  /// One of the four spins of the sum, once all hops have been added.
  template <int Spin>
  KOKKOS_FORCEINLINE_FUNCTION ColourVector total() const {
    ColourVector sum;
    assign(sum, spins[Spin]);
    if constexpr (adds_at_the_end) add_stored_hops<Spin>(sum);
    return sum;
  }

 private:
  /// to = h, through an optimisation barrier that keeps the compiler from putting the sums off.
  KOKKOS_FORCEINLINE_FUNCTION static void assign(ColourVector& to, const ColourVector& h) {
    MINIOVERLAP_UNROLL
    for (int c = 0; c < 3; ++c) to.z[c] = {value_barrier(h.z[c].re), value_barrier(h.z[c].im)};
  }

  /// sum += i^Power h, where hop 0 first doubles the sum.
  template <int Hop, int Power>
  KOKKOS_FORCEINLINE_FUNCTION static void add_rotated(ColourVector& sum, const ColourVector& h) {
    assign(sum, Field::each_colour([&](int c) MINIOVERLAP_INLINED {
             return plus_rotated<Power>(Hop == 0 ? sum.z[c].scaled(Real{2}) : sum.z[c], h.z[c]);
           }));
  }

  /// Adds what the stored half spinors, from Hop on, contribute to one spin.
  template <int Spin, int Hop = 0>
  KOKKOS_FORCEINLINE_FUNCTION void add_stored_hops(ColourVector& sum) const {
    if constexpr (Spin < 2) {
      add_rotated<Hop, 0>(sum, half_spinors[Hop][Spin]);
    } else {
      constexpr int from = Projector<Hop, 0>::second == Spin ? 0 : 1;
      add_rotated<Hop, 4 - Projector<Hop, from>::power>(sum, half_spinors[Hop][from]);
    }
    if constexpr (Hop + 1 < spatial_hops) add_stored_hops<Spin, Hop + 1>(sum);
  }
};

}  // namespace minioverlap::detail
// NOLINTEND(modernize-avoid-c-arrays)
