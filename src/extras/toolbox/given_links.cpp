// Gauge fields whose links come from outside, or go there.

#include <fmt/core.h>

#include "kernels/target.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/lattice/heatbath.hpp"
#include "minioverlap/lattice/observables.hpp"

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

}  // namespace minioverlap
