#pragma once

#include <array>
#include <memory>

#include "core/views.hpp"
#include "kernels/tuned/layout.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/colour_matrix.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::detail {

// Kernels that move fields between layouts and precisions.

/// Where each site is in a field: in a SiteLayout, or in natural order.
struct SiteMap {
  SiteMap(const SiteLayout& layout)  // NOLINT: a layout stands for its map
      : slot_of_site(layout.slot_of_site),
        site_of_slot(layout.site_of_slot),
        slots(layout.slots()),
        run(layout.run()) {}
  explicit SiteMap(Index sites) : slots(sites), run(1) {}

  KOKKOS_FUNCTION Index slot(Index site) const { return run > 1 ? slot_of_site(site) : site; }
  KOKKOS_FUNCTION Index site(Index slot) const { return run > 1 ? site_of_slot(slot) : slot; }

  Kokkos::View<int*> slot_of_site, site_of_slot;
  Index slots;
  int run;
};

/// out = factor in, or out += factor in, for fields of `reals` per site. Padding becomes zero.
template <class To, class From>
void convert(const Kokkos::View<To*>& out, const SiteMap& to, const Kokkos::View<From*>& in,
             const SiteMap& from, int reals, bool add = false, From factor = 1) {
  Kokkos::parallel_for(
      "minioverlap::wilson::convert", Range(0, to.slots), KOKKOS_LAMBDA(Index slot) {
        const Index site = to.site(slot);
        To* target = &out(offset_of(slot, reals, to.run));
        const From* source = &in(site < 0 ? 0 : offset_of(from.slot(site), reals, from.run));
        for (Index c = 0; c < reals; ++c) {
          // Even a factor of 1 would lose a subnormal number, if the processor flushes them.
          const From real = site < 0 ? From{0} : source[c * from.run];
          const auto value = static_cast<To>(factor == 1 ? real : factor * real);
          target[c * to.run] = add ? target[c * to.run] + value : value;
        }
      });
}

/// Copies the first `link_reals` reals of every link, negating the links in time on one local
/// time slice (none if it is outside the box).
inline void pack_links(const Kokkos::View<double*>& out, const SiteMap& to, const GaugeField& field,
                       int link_reals, int negated_slice) {
  const LinkView& u = field.view();
  const Coordinates local = field.geometry().local();
  Kokkos::parallel_for(
      "minioverlap::wilson::pack_links", Range(0, to.slots), KOKKOS_LAMBDA(Index slot) {
        const bool padding = to.site(slot) < 0;
        const Coordinates x = local.site_at(padding ? 0 : to.site(slot));
        Index at = offset_of(slot, 4 * link_reals, to.run);
        for (int mu = 0; mu < 4; ++mu) {
          const double sign = padding ? 0 : mu == time_direction && x[mu] == negated_slice ? -1 : 1;
          const ColourMatrix& link = u(x, mu);
          for (int i = 0; i < link_reals / 2; ++i, at += 2 * Index{to.run}) {
            out(at) = sign * link(i / 3, i % 3).re;
            out(at + to.run) = sign * link(i / 3, i % 3).im;
          }
        }
      });
}

/// What a stencil needs to know beside its links.
struct StencilShape {
  Geometry geometry;
  /// 1 in the directions that have a halo.
  Coordinates cuts;
  double kappa;
  /// The signs of the forward and the backward hop in time that leave this rank's box.
  std::array<double, 2> time_edge;
  int max_lanes;
};

/// The links, and any clover term, as the set-up has them.
struct StencilFields {
  const GaugeField& field;
  /// 2 if the last row of each link follows from the others, or else 3.
  int link_rows;
  /// As for pack_links().
  int negated_slice;
  /// As in CloverTerm, for a coefficient of csw; or empty.
  Kokkos::View<double*> clover;
};

/// The Wilson operator in one precision, with its own layout, links and halo. All is collective.
template <class Real>
class Stencil {
 public:
  virtual ~Stencil() = default;

  virtual SiteMap sites() const = 0;
  virtual int lanes() const { return 1; }
  /// Queues up to max_batch products with M, or with g5 M if `hermitian`.
  virtual void queue(const FusedMatvec<Real>* columns, int count, bool hermitian) = 0;
  /// The communication of one product alone.
  virtual void exchange_halo(const VectorOf<Real>& in) = 0;
  /// The same operator in single precision.
  virtual std::unique_ptr<Stencil<float>> narrowed() const = 0;

  /// Makes ready what a batch of so many columns needs, which its first product would do otherwise.
  virtual void prepare(int /*columns*/) {}
  virtual void set_tuning(const StencilTuning& /*tuning*/) {}
};

std::unique_ptr<Stencil<double>> make_reference_stencil(const StencilShape& shape,
                                                        const StencilFields& fields);
std::unique_ptr<Stencil<double>> make_tuned_stencil(const StencilShape& shape,
                                                    const StencilFields& fields);

// Settings that differ between machines are chosen by timing a few products.

/// Fills in those that are left open, but for the batch, and sets the stencil to them. Returns
/// whether it measured any.
bool choose_sweep(Stencil<double>& stencil, const VectorSpace& space, StencilTuning& tuning);
/// The number of columns at which a product costs least for each.
int choose_batch(Stencil<double>& stencil, const VectorSpace& space);

}  // namespace minioverlap::detail
