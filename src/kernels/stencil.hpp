#pragma once

#include <memory>

#include "kernels/conversions.hpp"
#include "minioverlap/lattice/wilson.hpp"

namespace minioverlap::detail {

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
  virtual void queue(const Column<Real>* columns, int count, bool hermitian) = 0;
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
