// Gauge fields whose links come from outside, or go there; point sources and g5.

#include <fmt/core.h>

#include "kernels/layout.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/lattice/heatbath.hpp"
#include "minioverlap/lattice/wilson.hpp"

namespace minioverlap {
namespace detail {

/// Copies between a field and its links without the border.
inline void copy_interior(const LinkView& field, const Coordinates& local,
                          const Kokkos::View<ColourMatrix*>& plain, bool into_field) {
  Kokkos::parallel_for(
      "minioverlap::lattice::copy_links", Range(0, plain.size()), KOKKOS_LAMBDA(Index i) {
        ColourMatrix& link = field(local.site_at(i / 4), static_cast<int>(i % 4));
        (into_field ? link : plain(i)) = into_field ? plain(i) : link;
      });
}

}  // namespace detail

GaugeField::GaugeField(const Geometry& geometry, const std::vector<ColourMatrix>& local_links)
    : GaugeField(geometry) {
  const Index count = 4 * geometry.local().volume();
  if (geometry.comm().any(static_cast<Index>(local_links.size()) != count)) {
    throw InputError(fmt::format("expected {} links on each rank", count));
  }
  const auto plain = detail::to_device("minioverlap::lattice::plain_links", local_links);
  detail::copy_interior(view_, geometry.local(), plain, true);
  update_border();
}

std::vector<ColourMatrix> GaugeField::local_links() const {
  const Coordinates local = geometry_.local();
  const auto plain =
      detail::allocate<ColourMatrix>("minioverlap::lattice::plain_links", 4 * local.volume());
  detail::copy_interior(view_, local, plain, false);
  return detail::to_host(plain);
}

void continue_quenched(const GaugeField& field, const HeatbathOptions& options) {
  detail::check_heatbath(options);
  constexpr double rounded_to_32_bits = 1e-4;
  const LinkSurvey links = survey_links(field);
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
