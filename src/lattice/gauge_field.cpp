#include "minioverlap/lattice/gauge_field.hpp"

#include <fmt/format.h>

#include "core/messages.hpp"
#include "core/views.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap {
namespace detail {

using LinkArray = Kokkos::View<ColourMatrix*>;

inline Coordinates halo_depth_of(const Geometry& geometry) {
  Coordinates depth;
  for (int mu = 0; mu < 4; ++mu) depth[mu] = geometry.is_distributed(mu) ? 1 : 0;
  return depth;
}

inline Coordinates padded_extents_of(const Geometry& geometry) {
  return geometry.local() + halo_depth_of(geometry) + halo_depth_of(geometry);
}

inline void fill_with_identity(const LinkArray& links) {
  Kokkos::parallel_for(
      "minioverlap::lattice::unit_links", Range(0, links.size()),
      KOKKOS_LAMBDA(Index i) { links(i) = ColourMatrix::identity(); });
}

enum class LinkCopy { field_to_buffer, buffer_to_field };

KOKKOS_INLINE_FUNCTION void copy_link(LinkCopy direction, ColourMatrix& in_field,
                                      ColourMatrix& in_buffer) {
  if (direction == LinkCopy::buffer_to_field) {
    in_field = in_buffer;
  } else {
    in_buffer = in_field;
  }
}

/// Copies the links U_mu of one layer normal to nu. Layers are counted from the lower halo.
inline void copy_layer(const LinkView& field, int mu, int nu, int layer, const LinkArray& buffer,
                       LinkCopy direction) {
  const Coordinates face = field.padded_extents.with(nu, 1);
  Kokkos::parallel_for(
      "minioverlap::lattice::copy_link_layer", Range(0, buffer.size()), KOKKOS_LAMBDA(Index i) {
        const Index site = field.padded_extents.index_of(face.site_at(i).with(nu, layer));
        copy_link(direction, field.links(4 * site + mu), buffer(i));
      });
}

/// Copies all links of the local lattice. The buffer has no halo.
inline void copy_interior(const LinkView& field, const Coordinates& local, const LinkArray& buffer,
                          LinkCopy direction) {
  Kokkos::parallel_for(
      "minioverlap::lattice::copy_links", Range(0, buffer.size()), KOKKOS_LAMBDA(Index i) {
        copy_link(direction, field(local.site_at(i / 4), static_cast<int>(i % 4)), buffer(i));
      });
}

}  // namespace detail

double GaugeField::bytes(const Geometry& geometry) {
  return 4. * sizeof(ColourMatrix) *
         static_cast<double>(detail::padded_extents_of(geometry).volume());
}

GaugeField::GaugeField(const Geometry& geometry) : geometry_(geometry) {
  view_.halo_depth = detail::halo_depth_of(geometry);
  view_.padded_extents = detail::padded_extents_of(geometry);
  require_memory(geometry.comm(), bytes(geometry),
                 fmt::format("a {} gauge field", to_string(geometry.extents())));
  view_.links = detail::allocate<ColourMatrix>("minioverlap::lattice::links",
                                               4 * view_.padded_extents.volume());
  detail::fill_with_identity(view_.links);
}

GaugeField::GaugeField(const Geometry& geometry, const std::vector<ColourMatrix>& local_links)
    : GaugeField(geometry) {
  const Index count = 4 * geometry.local().volume();
  if (geometry.comm().any(static_cast<Index>(local_links.size()) != count)) {
    throw InputError(fmt::format("expected {} links on each rank", count));
  }
  const auto plain = detail::to_device("minioverlap::lattice::plain_links", local_links);
  detail::copy_interior(view_, geometry.local(), plain, detail::LinkCopy::buffer_to_field);
  update_halo();
}

std::vector<ColourMatrix> GaugeField::local_links() const {
  const Coordinates local = geometry_.local();
  const auto plain =
      detail::allocate<ColourMatrix>("minioverlap::lattice::plain_links", 4 * local.volume());
  detail::copy_interior(view_, local, plain, detail::LinkCopy::field_to_buffer);
  return detail::to_host(plain);
}

void GaugeField::update_halo() const {
  for (int mu = 0; mu < 4; ++mu) update_halo(mu);
}

void GaugeField::update_halo(int mu) const {
  // Each layer includes the halos received before it, which fills the corners too.
  for (int nu = 0; nu < 4; ++nu) {
    if (!geometry_.is_distributed(nu)) continue;
    const Index count = view_.padded_extents.with(nu, 1).volume();
    const auto outgoing = detail::allocate<ColourMatrix>("minioverlap::lattice::layer", count);
    const auto incoming = detail::allocate<ColourMatrix>("minioverlap::lattice::layer", count);
    const int last = view_.padded_extents[nu] - 1;
    detail::Messages messages(geometry_.comm());
    for (const int step : {1, -1}) {
      // The last layer of the local lattice goes forward, into the neighbour's lower halo, and the
      // first goes backward.
      const int sent_layer = step > 0 ? last - 1 : 1;
      const int halo_layer = step > 0 ? 0 : last;
      const int to = geometry_.neighbour_rank(nu, step);
      const int from = geometry_.neighbour_rank(nu, -step);

      detail::copy_layer(view_, mu, nu, sent_layer, outgoing, detail::LinkCopy::field_to_buffer);
      const auto sent = detail::Messages::bytes_of(outgoing, count);
      const auto bytes = static_cast<Index>(sent.size());
      messages.exchange(sent, detail::Messages::bytes_of(incoming, count), {{0, bytes, to, from}});
      detail::copy_layer(view_, mu, nu, halo_layer, incoming, detail::LinkCopy::buffer_to_field);
      Kokkos::fence();
    }
  }
}

}  // namespace minioverlap
