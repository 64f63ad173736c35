#pragma once

#include <cstdint>
#include <vector>

#include "lattice/su3_update.hpp"
#include "minioverlap/lattice/colour_matrix.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {

// Elementary functions from the operations that IEEE 754 fixes to the last bit, which libm's are
// not. T is double or a SIMD pack. The errors are a few times 1e-16.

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

/// Colours the sites so that neighbours differ. Links of one direction and colour then share no
/// plaquette, and can be updated together.
struct Colouring {
  explicit Colouring(const Coordinates& lattice)
      : extents(lattice), count((lattice[0] | lattice[1] | lattice[2] | lattice[3]) % 2 + 2) {}

  /// A ring of odd length needs a third colour for its last site.
  KOKKOS_FUNCTION int operator()(const Coordinates& global) const {
    int sum = 0;
    for (int nu = 0; nu < 4; ++nu) {
      const bool closes_odd_ring = extents[nu] % 2 == 1 && global[nu] == extents[nu] - 1;
      sum += closes_odd_ring ? 2 : global[nu] % 2;
    }
    return sum % count;
  }

  Coordinates extents;
  int count;
};

/// One step of a sweep: the update of the links of one direction and colour.
struct HeatbathPass {
  int sweep = 0;
  /// Otherwise it is an overrelaxation.
  bool heatbath = false;
  int mu = 0;
  int colour = 0;
};

/// The generator whose fields are the same everywhere. It leaves the field's border to the caller.
class PortableHeatbath {
 public:
  PortableHeatbath(GaugeField field, double beta, std::uint64_t seed);

  /// Makes every link uniform in the Haar measure.
  void randomise() const;
  void operator()(const HeatbathPass& pass) const;

 private:
  portable::LinkPacks packs(int colour, int mu) const;

  GaugeField field_;
  double beta_;
  std::uint64_t seed_;
  std::vector<Kokkos::View<Coordinates*>> sites_by_colour_;
};

}  // namespace minioverlap::detail
