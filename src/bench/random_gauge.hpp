#pragma once

// A random gauge transformation that every rank can work out for any site:
//
//   U_mu(n) -> g(n) U_mu(n) g(n + mu)^+,   psi(n) -> g(n) psi(n).
//
// It leaves the spectrum of Q as it is, and turns a known answer into a known answer. But it makes
// all links different, so a stencil that fetches a wrong link cannot pass a check by symmetry.

#include "core/random.hpp"
#include "core/target.hpp"
#include "lattice/su3_update.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/colour_matrix.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::bench {

/// g(n): a random SU(3) matrix that depends only on the global site.
KOKKOS_INLINE_FUNCTION ColourMatrix gauge_rotation(const Coordinates& extents,
                                                   const Coordinates& site) {
  detail::RandomStream random(0, extents.index_of(site), detail::Purpose::hot_start);
  return detail::random_su3(random);
}

/// The field g(n) link(n, mu) g(n + mu)^+, where `link` is a device function of the global site and
/// the direction. It is collective.
template <class Link>
GaugeField in_random_gauge(const Geometry& geometry, const Link& link) {
  GaugeField field(geometry);
  const LinkView& u = field.view();
  const Coordinates local = geometry.local();
  const Coordinates origin = geometry.origin();
  const Coordinates extents = geometry.extents();
  Kokkos::parallel_for(
      "minioverlap::bench::random_gauge", detail::set_up_range(0, local.volume()),
      KOKKOS_LAMBDA(Index site) {
        const Coordinates x = local.site_at(site);
        const Coordinates n = origin + x;
        const ColourMatrix here = gauge_rotation(extents, n);
        for (int mu = 0; mu < 4; ++mu) {
          u(x, mu) =
              here * link(n, mu) * gauge_rotation(extents, extents.neighbour(n, mu, 1)).adjoint();
        }
      });
  field.update_halo();
  return field;
}

}  // namespace minioverlap::bench
