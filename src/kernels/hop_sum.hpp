#pragma once

#include "kernels/hops.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays): std::array is not available in device code
namespace minioverlap::detail {

/// The sum of the eight hops for one cell. Those in time come first.
///
/// A GPU thread holds it in registers, and adds each hop as it comes. A CPU has to hold it in
/// memory, where it takes fewer instructions to store the half spinors and add them all at the end.
template <class Real, int Lanes>
struct HopSum {
  using Z = typename Cells<Real, Lanes>::Z;
  using Colours = typename Cells<Real, Lanes>::Colours;
  static constexpr int spatial_hops = 2 * time_direction;
  static constexpr bool deferred = Lanes > 1;

  /// Half of the hops in time, each of which reaches two spins of its own; then, unless they are
  /// deferred, the whole sum.
  Colours spins[4];
  Colours halves[deferred ? spatial_hops : 1][2];

  template <int Hop, int Spin>
  KOKKOS_FORCEINLINE_FUNCTION void add(const Colours& h) {
    if constexpr (Hop / 2 == time_direction) {
      copy(spins[2 * (Hop % 2) + Spin], h);
    } else if constexpr (deferred) {
      copy(halves[Hop][Spin], h);
    } else {
      add_to<Hop, Spin, false>(spins, h);
      add_to<Hop, Spin, true>(spins + 2, h);
    }
  }

  /// Call between the hops in time and those in space.
  KOKKOS_FORCEINLINE_FUNCTION void begin_space() {
    if constexpr (!deferred) {
      MINIOVERLAP_UNROLL
      for (int i = 0; i < 12; ++i) spins[i / 3].z[i % 3] = spins[i / 3].z[i % 3].scaled(Real{2});
    }
  }

  /// Spins 0 and 1, or 2 and 3.
  template <bool Lower>
  KOKKOS_FORCEINLINE_FUNCTION void total(Colours* two) const {
    MINIOVERLAP_UNROLL
    for (int i = 0; i < 6; ++i) {
      two[i / 3].z[i % 3] = spins[(Lower ? 2 : 0) + i / 3].z[i % 3].scaled(Real{deferred ? 2 : 1});
    }
    if constexpr (deferred) add_stored<0, Lower>(two);
  }

 private:
  KOKKOS_FORCEINLINE_FUNCTION static void copy(Colours& to, const Colours& h) {
    MINIOVERLAP_UNROLL
    for (int c = 0; c < 3; ++c) to.z[c] = {settled(h.z[c].re), settled(h.z[c].im)};
  }

  /// One spin of a spatial hop reaches itself, and one of the lower two.
  template <int Hop, int Spin, bool Lower>
  KOKKOS_FORCEINLINE_FUNCTION static void add_to(Colours* two, const Colours& h) {
    using Row = Projector<Hop, Spin>;
    Colours& target = two[Lower ? Row::partner - 2 : Spin];
    MINIOVERLAP_UNROLL
    for (int c = 0; c < 3; ++c) {
      constexpr int power = Lower ? 4 - Row::power : 0;
      const Z sum = plus_rotated<power>(target.z[c], h.z[c]);
      target.z[c] = {settled(sum.re), settled(sum.im)};
    }
  }

  template <int Hop, bool Lower>
  KOKKOS_FORCEINLINE_FUNCTION void add_stored(Colours* two) const {
    add_to<Hop, 0, Lower>(two, halves[Hop][0]);
    add_to<Hop, 1, Lower>(two, halves[Hop][1]);
    if constexpr (Hop + 1 < spatial_hops) add_stored<Hop + 1, Lower>(two);
  }
};

}  // namespace minioverlap::detail
// NOLINTEND(modernize-avoid-c-arrays)
