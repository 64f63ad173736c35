#include "minioverlap/lattice/gauge_field.hpp"

#include <fmt/format.h>

#include "core/messages.hpp"
#include "core/target.hpp"
#include "core/views.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap {
namespace detail {

using LinkArray = Kokkos::View<ColourMatrix*>;

inline Coordinates border_of(const Geometry& geometry) {
  Coordinates border;
  for (int mu = 0; mu < 4; ++mu) border[mu] = geometry.is_distributed(mu) ? 1 : 0;
  return border;
}

inline Coordinates box_of(const Geometry& geometry) {
  return geometry.local() + border_of(geometry) + border_of(geometry);
}

inline void fill_with_identity(const LinkArray& links) {
  Kokkos::parallel_for(
      "minioverlap::lattice::unit_links", Range(0, links.size()),
      KOKKOS_LAMBDA(Index i) { links(i) = ColourMatrix::identity(); });
}

/// Copies the mu links of one layer of the bordered box, normal to nu, to or from a buffer.
inline void copy_layer(const LinkView& field, int mu, int nu, int layer, const LinkArray& buffer,
                       bool into_field) {
  const Coordinates face = field.padded_extents.with(nu, 1);
  Kokkos::parallel_for(
      "minioverlap::lattice::copy_link_layer", Range(0, buffer.size()), KOKKOS_LAMBDA(Index i) {
        const Index site = field.padded_extents.index_of(face.site_at(i).with(nu, layer));
        ColourMatrix& link = field.links(4 * site + mu);
        (into_field ? link : buffer(i)) = into_field ? buffer(i) : link;
      });
}

}  // namespace detail

double GaugeField::bytes(const Geometry& geometry) {
  return 4. * sizeof(ColourMatrix) * static_cast<double>(detail::box_of(geometry).volume());
}

GaugeField::GaugeField(const Geometry& geometry)
    : geometry_(geometry), view_{{}, {detail::border_of(geometry)}, {detail::box_of(geometry)}} {
  require_memory(geometry.comm(), bytes(geometry),
                 fmt::format("a {} gauge field", to_string(geometry.extents())));
  view_.links = detail::allocate<ColourMatrix>("minioverlap::lattice::links",
                                               4 * view_.padded_extents.volume());
  detail::fill_with_identity(view_.links);
}

void GaugeField::update_halo() const {
  for (int mu = 0; mu < 4; ++mu) update_halo(mu);
}

void GaugeField::update_halo(int mu) const {
  // Each layer includes the borders received before it, which fills the corners too.
  for (int nu = 0; nu < 4; ++nu) {
    if (!geometry_.is_distributed(nu)) continue;
    const Index count = view_.padded_extents.with(nu, 1).volume();
    const auto outgoing = detail::allocate<ColourMatrix>("minioverlap::lattice::layer", count);
    const auto incoming = detail::allocate<ColourMatrix>("minioverlap::lattice::layer", count);
    const int last = view_.padded_extents[nu] - 1;
    detail::Messages messages(geometry_.comm());
    for (const int step : {1, -1}) {
      detail::copy_layer(view_, mu, nu, step > 0 ? last - 1 : 1, outgoing, false);
      const auto sent = detail::Messages::bytes_of(outgoing, count);
      messages.exchange(sent, detail::Messages::bytes_of(incoming, count),
                        {{0, static_cast<Index>(sent.size()), geometry_.neighbour_rank(nu, step),
                          geometry_.neighbour_rank(nu, -step)}});
      detail::copy_layer(view_, mu, nu, step > 0 ? 0 : last, incoming, true);
      Kokkos::fence();
    }
  }
}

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
  update_halo();
}

std::vector<ColourMatrix> GaugeField::local_links() const {
  const Coordinates local = geometry_.local();
  const auto plain =
      detail::allocate<ColourMatrix>("minioverlap::lattice::plain_links", 4 * local.volume());
  detail::copy_interior(view_, local, plain, false);
  return detail::to_host(plain);
}

}  // namespace minioverlap
