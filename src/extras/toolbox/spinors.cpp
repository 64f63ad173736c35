// Point sources and g5.

#include <fmt/core.h>

#include "kernels/layout.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/lattice/wilson.hpp"

namespace minioverlap {

void WilsonOperator::apply_gamma5(const Vector& out, double a, const Vector& in, double b) const {
  // A work item takes one real on a device, where neighbours should read neighbours, and all
  // upper spins of a run of sites on the host, where that loop vectorises.
  const Index half = Index{detail::half_spinor_reals} * space().run;
  const Index length = detail::on_device ? 1 : half;
  Kokkos::parallel_for(
      "minioverlap::wilson::gamma5", detail::Range(0, space().size / (2 * length)),
      KOKKOS_LAMBDA(Index item) {
        const Index first = 2 * item * length - item * length % half;
        for (Index i = first; i < first + length; ++i) {
          const double upper = a * in(i + half) + (b == 0 ? 0 : b * out(i));
          const double lower = a * in(i) + (b == 0 ? 0 : b * out(i + half));
          out(i) = upper;
          out(i + half) = lower;
        }
      });
}

Vector WilsonOperator::point_source(const Coordinates& site, int spin, int colour) const {
  const bool on_lattice = space().comm.any(geometry().local_index(site).has_value());
  if (!on_lattice || spin < 0 || spin > 3 || colour < 0 || colour > 2) {
    throw InputError(fmt::format(
        "the point {},{},{},{},{},{} is outside the lattice {} with its 4 spins and 3 colours",
        site[0], site[1], site[2], site[3], spin, colour, to_string(geometry().extents())));
  }
  std::vector<Complex> values(12 * geometry().local().volume());
  if (const auto index = geometry().local_index(site)) values[(4 * *index + spin) * 3 + colour] = 1;
  return from_components(values);
}

std::optional<Index> Geometry::local_index(const Coordinates& global) const {
  Coordinates x;
  for (int mu = 0; mu < 4; ++mu) {
    x[mu] = global[mu] - origin()[mu];
    if (x[mu] < 0 || x[mu] >= local()[mu]) return std::nullopt;
  }
  return local().index_of(x);
}

}  // namespace minioverlap
