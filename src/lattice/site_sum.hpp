#pragma once

// The sum of value(x) over all sites of the lattice, where `value` is a device functor of the local
// coordinates x. It is collective.

#include "core/target.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {

/// A host sums each time slice first, which keeps rounding small on large lattices. A device sums
/// in a tree anyway, and would have to be waited for after each slice.
template <class SiteValue>
double sum_over_sites(const char* label, const Geometry& geometry, const SiteValue& value) {
  const Coordinates local = geometry.local();
  const Index slice = (on_device ? local : local.with(time_direction, 1)).volume();
  double total = 0;
  for (Index first = 0; first < local.volume(); first += slice) {
    double part = 0;
    Kokkos::parallel_reduce(
        label, set_up_range(first, first + slice),
        KOKKOS_LAMBDA(Index i, double& sum) { sum += value(local.site_at(i)); }, part);
    total += part;
  }
  return geometry.comm().sum(total);
}

}  // namespace minioverlap::detail
