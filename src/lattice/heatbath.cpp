#include "minioverlap/lattice/heatbath.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <optional>

#include "core/random.hpp"
#include "core/target.hpp"
#include "core/views.hpp"
#include "lattice/heatbath_pass.hpp"
#include "lattice/portable_heatbath.hpp"
#include "lattice/su3_update.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/colour_matrix.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/lattice/observables.hpp"

namespace minioverlap {
namespace detail {

/// The classic generator: one link at a time, with the compiler's rounding and the system's libm.
struct ClassicUpdate : HeatbathPass {
  LinkView u;
  Coordinates local, origin, extents;
  Colouring colour_of;
  double beta;
  std::uint64_t seed;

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
    const bool is_heatbath = kind == LinkUpdateKind::heatbath;
    update_link(u(x, mu), staples(x), beta, is_heatbath ? &random : nullptr);
  }
};

/// The classic generator's hot start.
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
}

void check_heatbath(const HeatbathOptions& options) {
  if (!(options.beta >= 0 && std::isfinite(options.beta))) {
    throw InputError(fmt::format("beta must be finite and not negative, not {}", options.beta));
  }
  if (options.sweeps < 0 || options.overrelaxations < 0 || options.first_sweep < 0) {
    throw InputError("the numbers of sweeps and overrelaxations must not be negative");
  }
  if (options.sweeps > std::numeric_limits<int>::max() - options.first_sweep) {
    throw InputError("the chain would have more sweeps than can be counted");
  }
}

/// The classic generator's last bits depend on its kernel being inlined here, since that decides
/// which operations GCC fuses. So the loops are not divided among functions.
void run_sweeps(const GaugeField& field, const HeatbathOptions& options) {
  const Geometry& geometry = field.geometry();
  const Colouring colouring(geometry.extents());
  ClassicUpdate classic{HeatbathPass{},     field.view(), geometry.local(), geometry.origin(),
                        geometry.extents(), colouring,    options.beta,     options.seed};
  std::optional<PortableHeatbath> portable;
  if (options.portable) portable.emplace(field, options.beta, options.seed);
  HeatbathPass& pass = classic;

  for (int done = 0; done < options.sweeps; ++done) {
    for (int round = 0; round <= options.overrelaxations; ++round) {
      const PhaseRegion region(Phase::setup);
      const auto kind = round == 0 ? LinkUpdateKind::heatbath : LinkUpdateKind::overrelaxation;
      for (int mu = 0; mu < 4; ++mu) {
        for (int colour = 0; colour < colouring.count; ++colour) {
          pass = {options.first_sweep + done, kind, mu, colour};
          if (portable) {
            (*portable)(pass);
          } else {
            Kokkos::parallel_for("minioverlap::lattice::heatbath",
                                 set_up_range(0, geometry.local().volume()), classic);
          }
          field.update_halo(mu);
        }
      }
    }
    if (options.observer) options.observer(done + 1, field);
  }
}

}  // namespace detail

GaugeField generate_quenched(const Geometry& geometry, const HeatbathOptions& options) {
  detail::check_heatbath(options);
  GaugeField field(geometry);
  if (options.hot_start) {
    const PhaseRegion region(Phase::setup);
    if (options.portable) {
      detail::PortableHeatbath(field, options.beta, options.seed).randomise();
    } else {
      detail::randomise_links(field, options.seed);
    }
    field.update_halo();
  }
  detail::run_sweeps(field, options);
  return field;
}

void continue_quenched(const GaugeField& field, const HeatbathOptions& options) {
  detail::check_heatbath(options);
  constexpr double rounded_to_32_bits = 1e-4;
  const LinkProperties links = inspect_links(field);
  if (links.holds_time_sign) {
    throw InputError("the links hold the fermions' sign in time, so they cannot be updated");
  }
  const double deviation = std::max(links.unitarity_deviation, links.last_row_deviation);
  if (links.not_finite > 0 || !(deviation < rounded_to_32_bits)) {
    throw InputError(
        fmt::format("only SU(3) links can be updated, and these are off by {:.2g}", deviation));
  }
  detail::run_sweeps(field, options);
}

}  // namespace minioverlap
