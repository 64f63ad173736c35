#pragma once

// The portable generator of quenched fields, whose links are the same to the last bit with every
// compiler, processor and number of ranks. It uses only operations that IEEE 754 fixes exactly, and
// so has a logarithm, a sine and a cosine of its own. Their errors are a few times 1e-16. T is
// double or a SIMD pack.

#include <cstdint>
#include <vector>

#include "lattice/heatbath_pass.hpp"
#include "lattice/su3_update.hpp"
#include "minioverlap/lattice/colour_matrix.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {

/// log(x) for x between 2^-64 and 1.
template <class T>
KOKKOS_FORCEINLINE_FUNCTION T portable_log(T x) {
  // Doubling is exact, and brings x within a factor sqrt(2) of the centre.
  constexpr double centre = 0.70710678118654752;
  T doublings = T{} + 0.5;
  MINIOVERLAP_UNROLL
  for (int count = 32; count > 0; count /= 2) {
    const T larger = x * static_cast<double>(std::uint64_t{1} << count);
    doublings = larger <= 1. ? doublings + static_cast<double>(count) : doublings;
    x = larger <= 1. ? larger : x;
  }
  const T s = (x - centre) / (x + centre);
  T series{};
  MINIOVERLAP_UNROLL
  for (int k = 19; k > 0; k -= 2) series = series * (s * s) + 2. / k;
  return s * series - doublings * 0.69314718055994531;
}

/// exp(i pi (x - 1/2)) for x between 0 and 1.
template <class T>
KOKKOS_FORCEINLINE_FUNCTION ComplexOf<T> portable_half_circle(const T& x) {
  const T angle = (x - 0.5) * pi;
  const T square = angle * angle;
  T cosine = T{} + 1.;
  T sine = cosine;
  MINIOVERLAP_UNROLL
  for (int k = 20; k > 0; k -= 2) {
    cosine = 1. - square * (1. / (k * (k - 1))) * cosine;
    sine = 1. - square * (1. / (k * (k + 1))) * sine;
  }
  return {cosine, angle * sine};
}

namespace portable {
struct LinkPacks;
}

/// Changes the links of a field in place. It does not communicate, so the caller updates the
/// field's halo after each call.
class PortableHeatbath {
 public:
  PortableHeatbath(GaugeField field, double beta, std::uint64_t seed);

  /// Makes every link uniform in the Haar measure.
  void randomise() const;
  /// Updates the links of one pass.
  void operator()(const HeatbathPass& pass) const;

 private:
  portable::LinkPacks packs(int colour, int mu) const;

  GaugeField field_;
  double beta_;
  std::uint64_t seed_;
  std::vector<Kokkos::View<Coordinates*>> sites_by_colour_;
};

}  // namespace minioverlap::detail
