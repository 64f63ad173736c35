// The observables that describe a stored field, and that the mini-app does not need.

#include <array>
#include <cstdint>
#include <cstring>
#include <vector>

#include "lattice/clover.hpp"
#include "lattice/matrix_functions.hpp"
#include "lattice/site_sum.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/colour_matrix.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/lattice/observables.hpp"

namespace minioverlap {
namespace detail {

struct TraceSum {
  LinkView u;
  KOKKOS_FUNCTION double operator()(const Coordinates& x) const {
    return (u(x, 0) + u(x, 1) + u(x, 2) + u(x, 3)).real_trace();
  }
};

/// Re tr(F_xy F_zt + F_yz F_xt + F_zx F_yt)
struct ChargeDensity {
  LinkView u;
  KOKKOS_FUNCTION double operator()(const Coordinates& x) const {
    double sum = 0;
    ColourMatrix magnetic{};
    // Two planes at once take more registers than a device has.
    MINIOVERLAP_NO_UNROLL
    for (int plane = 0; plane < 6; ++plane) {
      const int k = plane / 2;
      const bool electric = plane % 2 == 1;
      const ColourMatrix f =
          field_strength(u, x, electric ? k : (k + 1) % 3, electric ? time_direction : (k + 2) % 3);
      if (electric) sum += (traceless_antihermitian(magnetic) * f).real_trace();
      magnetic = f;
    }
    return sum;
  }
};

/// The finaliser of the SplitMix64 generator.
inline std::uint64_t mix_bits(std::uint64_t x) {
  x = (x ^ (x >> 30U)) * 0xbf58476d1ce4e5b9U;
  x = (x ^ (x >> 27U)) * 0x94d049bb133111ebU;
  return x ^ (x >> 31U);
}

}  // namespace detail

double link_trace(const GaugeField& field) {
  const Geometry& geometry = field.geometry();
  return detail::sum_over_sites("minioverlap::lattice::link_trace", geometry,
                                detail::TraceSum{field.view()}) /
         (12. * static_cast<double>(geometry.extents().volume()));
}

double gluonic_charge(const GaugeField& field) {
  const double sum = detail::sum_over_sites("minioverlap::lattice::charge", field.geometry(),
                                            detail::ChargeDensity{field.view()});
  return sum == 0 ? 0 : -sum / (4 * pi * pi);
}

std::uint64_t fingerprint(const GaugeField& field) {
  const Geometry& geometry = field.geometry();
  const std::vector<ColourMatrix> links = field.local_links();
  std::uint64_t hash = 0;
  for (Index site = 0; site < geometry.local().volume(); ++site) {
    const Coordinates global = geometry.origin() + geometry.local().site_at(site);
    std::uint64_t state = detail::mix_bits(geometry.extents().index_of(global) + 1);
    std::array<std::uint64_t, 4 * sizeof(ColourMatrix) / 8> words{};
    std::memcpy(words.data(), &links[4 * site], sizeof(words));
    for (const std::uint64_t word : words) state = detail::mix_bits(state ^ word);
    hash ^= state;
  }
  return geometry.comm().bitwise_xor(hash);
}

}  // namespace minioverlap
