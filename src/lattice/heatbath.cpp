#include "minioverlap/lattice/heatbath.hpp"

#include <fmt/core.h>

#include <cmath>

#include "lattice/su3_update.hpp"
#include "minioverlap/core/error.hpp"

namespace minioverlap {
namespace detail {

/// One pass over the links of one direction and colour, which share no plaquette.
struct LinkUpdate {
  LinkView u;
  Coordinates local, origin, extents;
  double beta;
  std::uint64_t seed;
  int colours;
  int sweep = 0;
  bool heatbath = false;
  int mu = 0;
  int colour = 0;

  /// A ring of odd length needs a third colour for its last site.
  KOKKOS_FUNCTION int colour_of(const Coordinates& global) const {
    int sum = 0;
    for (int nu = 0; nu < 4; ++nu) {
      const bool closes_odd_ring = extents[nu] % 2 == 1 && global[nu] == extents[nu] - 1;
      sum += closes_odd_ring ? 2 : global[nu] % 2;
    }
    return sum % colours;
  }

  KOKKOS_FUNCTION ColourMatrix staples(const Coordinates& x) const {
    const Coordinates ahead = u.neighbour(x, mu, 1);
    ColourMatrix sum{};
    for (int nu = 0; nu < 4; ++nu) {
      if (nu == mu) continue;
      const Coordinates below = u.neighbour(x, nu, -1);
      sum = sum + u(ahead, nu) * (u(x, nu) * u(u.neighbour(x, nu, 1), mu)).adjoint();
      sum = sum + (u(below, mu) * u(u.neighbour(ahead, nu, -1), nu)).adjoint() * u(below, nu);
    }
    return sum;
  }

  KOKKOS_FUNCTION void operator()(Index site) const {
    const Coordinates x = local.site_at(site);
    if (colour_of(origin + x) != colour) return;
    RandomStream random(seed, 4 * extents.index_of(origin + x) + mu, Purpose::first_sweep, sweep);
    update_link(u(x, mu), staples(x), beta, heatbath ? &random : nullptr);
  }
};

inline void randomise_links(const GaugeField& field, std::uint64_t seed) {
  const LinkView& u = field.view();
  const Coordinates local = field.geometry().local();
  const Coordinates origin = field.geometry().origin();
  const Coordinates extents = field.geometry().extents();
  Kokkos::parallel_for(
      "minioverlap::lattice::hot_start", Range(0, 4 * local.volume()), KOKKOS_LAMBDA(Index i) {
        const Coordinates x = local.site_at(i / 4);
        const int mu = static_cast<int>(i % 4);
        RandomStream random(seed, 4 * extents.index_of(origin + x) + mu, Purpose::hot_start);
        u(x, mu) = random_su3(random);
      });
  field.update_border();
}

}  // namespace detail

GaugeField generate_quenched(const Geometry& geometry, const HeatbathOptions& options) {
  if (!(options.beta >= 0 && std::isfinite(options.beta))) {
    throw InputError(fmt::format("beta must be finite and not negative, not {}", options.beta));
  }
  if (options.sweeps < 0 || options.overrelaxations < 0) {
    throw InputError("the numbers of sweeps and overrelaxations must not be negative");
  }
  GaugeField field(geometry);
  if (options.hot_start) detail::randomise_links(field, options.seed);

  const Coordinates& extents = geometry.extents();
  const bool all_even = (extents[0] | extents[1] | extents[2] | extents[3]) % 2 == 0;
  detail::LinkUpdate update{field.view(), geometry.local(), geometry.origin(), extents,
                            options.beta, options.seed,     all_even ? 2 : 3};
  for (update.sweep = 0; update.sweep < options.sweeps; ++update.sweep) {
    for (int pass = 0; pass <= options.overrelaxations; ++pass) {
      update.heatbath = pass == 0;
      for (update.mu = 0; update.mu < 4; ++update.mu) {
        for (update.colour = 0; update.colour < update.colours; ++update.colour) {
          Kokkos::parallel_for("minioverlap::lattice::heatbath",
                               detail::Range(0, geometry.local().volume()), update);
          field.update_border(update.mu);
        }
      }
    }
    if (options.observer) options.observer(update.sweep + 1, field);
  }
  return field;
}

}  // namespace minioverlap
