#pragma once

#include "lattice/su3_update.hpp"
#include "minioverlap/lattice/gauge_field.hpp"

namespace minioverlap::bench {

/// g(n): a random SU(3) matrix that depends only on the global site.
KOKKOS_INLINE_FUNCTION ColourMatrix gauge_rotation(const Coordinates& extents,
                                                   const Coordinates& site) {
  detail::RandomStream random(0, extents.index_of(site), detail::Purpose::hot_start);
  return detail::random_su3(random);
}

/// U_mu(n) = g(n) link(n, mu) g(n + mu)^+, for a function of the global site.
template <class Link>
GaugeField in_random_gauge(const Geometry& geometry, const Link& link) {
  GaugeField field(geometry);
  const LinkView& u = field.view();
  const Coordinates local = geometry.local();
  const Coordinates origin = geometry.origin();
  const Coordinates extents = geometry.extents();
  Kokkos::parallel_for(
      "minioverlap::bench::random_gauge", detail::Range(0, local.volume()),
      KOKKOS_LAMBDA(Index site) {
        const Coordinates x = local.site_at(site);
        const Coordinates n = origin + x;
        const ColourMatrix here = gauge_rotation(extents, n);
        for (int mu = 0; mu < 4; ++mu) {
          u(x, mu) =
              here * link(n, mu) * gauge_rotation(extents, extents.neighbour(n, mu, 1)).adjoint();
        }
      });
  field.update_border();
  return field;
}

}  // namespace minioverlap::bench
