#pragma once

// Loads and stores of one outer site, in a field with the layout of field_layout.hpp. A number
// here is a SIMD pack, with one site in each lane. With one lane, as on a GPU, it is a scalar.

#include "core/simd.hpp"
#include "core/target.hpp"
#include "kernels/field_layout.hpp"
#include "kernels/tuned/site_layout.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/colour_matrix.hpp"

namespace minioverlap::detail {

/// A complex number that a device thread moves with one instruction, for which it must be aligned.
template <class Real>
struct alignas(2 * sizeof(Real)) AlignedComplex {
  Real re, im;
};

template <class Real, int Lanes>
struct SimdField {
  /// A complex number in each lane.
  using Z = ComplexOf<Pack<Real, Lanes>>;
  /// The three colours of one spin.
  struct ColourVector {
    Z z[3];  // NOLINT(modernize-avoid-c-arrays): std::array is not available in device code
  };
  static constexpr int inner_length = inner_length_for(Lanes);
  static constexpr int adjacent_reals = adjacent_reals_for(Lanes);

  /// Where an outer site starts.
  KOKKOS_FORCEINLINE_FUNCTION static Index offset(Index outer_site, int reals_per_site) {
    return Lanes > 1 ? outer_site * (reals_per_site * Lanes)
                     : offset_of(outer_site, reals_per_site, inner_length, adjacent_reals);
  }
  KOKKOS_FORCEINLINE_FUNCTION static const Real* spinor_at(const Real* field, Index outer_site) {
    return field + offset(outer_site, spinor_reals);
  }

  /// Complex number i from `start` on. That of a spinor is 3 * spin + colour.
  KOKKOS_FORCEINLINE_FUNCTION static Z load_complex(const Real* start, int i,
                                                    int stride = inner_length) {
    if constexpr (on_device) {
      const auto z = *reinterpret_cast<const AlignedComplex<Real>*>(start + 2 * i * stride);
      return {z.re, z.im};
    } else if constexpr (Lanes == 1) {
      return {start[2 * i * stride], start[2 * i * stride + 1]};
    } else {
      return {load<Lanes>(start + 2 * i * stride), load<Lanes>(start + (2 * i + 1) * stride)};
    }
  }
  KOKKOS_FORCEINLINE_FUNCTION static Pack<Real, Lanes> load_real(const Real* start, int c) {
    return load<Lanes>(start + distance_to_real(c, inner_length, adjacent_reals));
  }
  KOKKOS_FORCEINLINE_FUNCTION static void store_colours(Real* start, const ColourVector& h) {
    MINIOVERLAP_UNROLL
    for (int c = 0; c < 3; ++c) {
      if constexpr (on_device) {
        const AlignedComplex<Real> z{h.z[c].re, h.z[c].im};
        *reinterpret_cast<AlignedComplex<Real>*>(start + 2 * c * inner_length) = z;
      } else if constexpr (Lanes == 1) {
        start[2 * c * inner_length] = h.z[c].re;
        start[2 * c * inner_length + 1] = h.z[c].im;
      } else {
        store(start + 2 * c * inner_length, h.z[c].re);
        store(start + (2 * c + 1) * inner_length, h.z[c].im);
      }
    }
  }

  /// The colour vector whose colour c is f(c).
  template <class Function>
  KOKKOS_FORCEINLINE_FUNCTION static ColourVector each_colour(const Function& f) {
    return {{f(0), f(1), f(2)}};
  }
};

/// a + i^Power b, without a multiplication.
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

}  // namespace minioverlap::detail
