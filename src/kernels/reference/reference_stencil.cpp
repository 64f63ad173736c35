// What the reference stencil needs around it: ghost sites, and one launch for each column.

#include <algorithm>
#include <cmath>
#include <memory>

#include "core/messages.hpp"
#include "core/views.hpp"
#include "kernels/reference/dslash.hpp"
#include "kernels/stencil.hpp"
#include "kernels/tuned/layout.hpp"
#include "lattice/clover.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/colour_matrix.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::detail {

inline Coordinates with_ghosts(const Coordinates& box) { return box + Coordinates{{2, 2, 2, 2}}; }

/// Copies a field of `reals` per site into the box with ghosts, as if the box were periodic.
template <class Real>
void copy_with_ghosts(const VectorOf<Real>& to, const VectorOf<Real>& from, const Coordinates& box,
                      int reals) {
  const Coordinates outer = with_ghosts(box);
  Kokkos::parallel_for(
      "minioverlap::reference::copy", Range(0, outer.volume()), KOKKOS_LAMBDA(Index n) {
        Coordinates x = outer.site_at(n);
        for (int mu = 0; mu < 4; ++mu) x[mu] = (x[mu] - 1 + box[mu]) % box[mu];
        for (int i = 0; i < reals; ++i) to(n * reals + i) = from(box.index_of(x) * reals + i);
      });
}

/// Copies between a buffer and the ghosts that a hop reaches.
template <class Real>
void copy_ghosts(const VectorOf<Real>& field, const VectorOf<Real>& buffer, const Coordinates& box,
                 int reals, int hop, bool into_field) {
  const int mu = hop / 2;
  const Coordinates outer = with_ghosts(box);
  Kokkos::parallel_for(
      "minioverlap::reference::ghosts", Range(0, box.with(mu, 1).volume()), KOKKOS_LAMBDA(Index k) {
        const Coordinates x = box.with(mu, 1).site_at(k) + Coordinates{{1, 1, 1, 1}};
        const Index n = outer.index_of(x.with(mu, step_of(hop) > 0 ? box[mu] + 1 : 0));
        for (int i = 0; i < reals; ++i) {
          Real& ghost = field(n * reals + i);
          Real& copy = buffer(k * reals + i);
          (into_field ? ghost : copy) = into_field ? copy : ghost;
        }
      });
}

namespace {

template <class Real>
class ReferenceOperator final : public Stencil<Real> {
 public:
  ReferenceOperator(const StencilShape& shape, bool has_clover)
      : links("minioverlap::reference::links", 72 * with_ghosts(shape.geometry.local()).volume()),
        clover("minioverlap::reference::clover",
               has_clover ? clover_reals * shape.geometry.local().volume() : 0),
        shape_(shape),
        box_(shape.geometry.local()),
        psi_("minioverlap::reference::psi", spinor_reals * with_ghosts(box_).volume()),
        messages_(shape.geometry.comm()) {}

  SiteMap sites() const override { return SiteMap(box_.volume()); }

  void queue(const FusedMatvec<Real>* columns, int count, bool hermitian) override {
    ReferenceStencil<Real> stencil{};
    stencil.box = box_;
    stencil.box_with_ghosts = with_ghosts(box_);
    stencil.u = decltype(stencil.u)(reinterpret_cast<ColourMatrixOf<Real>*>(links.data()),
                                    links.size() / 72);
    stencil.clover = decltype(stencil.clover)(clover.data(), clover.size() / clover_reals);
    stencil.kappa = shape_.kappa;
    std::copy_n(shape_.time_edge.begin(), 2, stencil.time_edge);
    stencil.times_g5 = hermitian;
    stencil.psi = as_spinors(psi_);

    for (const FusedMatvec<Real>* column = columns; column != columns + count; ++column) {
      exchange_halo(column->in);
      stencil.out = as_spinors(column->out);
      stencil.factor = column->factor.read();
      for (int t = 0; t < max_terms; ++t) {
        const Addend<Real>& term = column->terms.at(t);
        stencil.terms[t] = as_spinors(term.vector);
        stencil.coefficients[t] = term.coefficient.value == 0 ? 0 : term.coefficient.read();
      }
      Kokkos::parallel_for("minioverlap::reference::stencil",
                           large_kernel_range(ExecutionSpace(), 0, box_.volume()), stencil);
      if (!column->norm) continue;
      column->norm.write(
          std::sqrt(shape_.geometry.comm().sum(reference_squared_norm(stencil.out))));
    }
  }

  void exchange_halo(const VectorOf<Real>& in) override { add_ghosts(psi_, in, spinor_reals); }

  std::unique_ptr<Stencil<float>> narrowed() const override {
    auto single = std::make_unique<ReferenceOperator<float>>(shape_, clover.size() > 0);
    const SiteMap all_links(static_cast<Index>(links.size()) / 72);
    convert(single->links, all_links, links, all_links, 72);
    if (clover.size() > 0) convert(single->clover, sites(), clover, sites(), clover_reals);
    return single;
  }

  /// A rank's periodic ghosts are the sites that its neighbour on the other side needs.
  void add_ghosts(const VectorOf<Real>& to, const VectorOf<Real>& from, int reals) {
    copy_with_ghosts(to, from, box_, reals);
    for (int hop = 0; hop < hop_count; ++hop) {
      const int mu = hop / 2;
      if (shape_.cuts[mu] == 0) continue;
      const PhaseRegion region(Phase::halo);
      const Index size = box_.with(mu, 1).volume() * reals;
      grow(outgoing_, "minioverlap::reference::face", size);
      grow(incoming_, "minioverlap::reference::face", size);
      copy_ghosts(to, outgoing_, box_, reals, hop, false);
      messages_.exchange(
          Messages::bytes_of(outgoing_, size), Messages::bytes_of(incoming_, size),
          {{0, size * Index{sizeof(Real)}, shape_.geometry.neighbour_rank(mu, -step_of(hop)),
            shape_.geometry.neighbour_rank(mu, step_of(hop))}});
      copy_ghosts(to, incoming_, box_, reals, hop, true);
    }
  }

  VectorOf<Real> links, clover;

 private:
  static SpinorField<Real> as_spinors(const VectorOf<Real>& x) {
    return SpinorField<Real>(reinterpret_cast<ComplexOf<Real>*>(x.data()), x.size() / spinor_reals);
  }

  StencilShape shape_;
  Coordinates box_;
  VectorOf<Real> psi_, outgoing_, incoming_;
  Messages messages_;
};

}  // namespace

std::unique_ptr<Stencil<double>> make_reference_stencil(const StencilShape& shape,
                                                        const StencilFields& fields) {
  auto stencil = std::make_unique<ReferenceOperator<double>>(shape, false);
  stencil->clover = fields.clover;
  const Vector links =
      allocate<double>("minioverlap::reference::links", 72 * stencil->sites().slots);
  pack_links(links, stencil->sites(), fields.field, 18, fields.negated_slice);
  stencil->add_ghosts(stencil->links, links, 72);
  return stencil;
}

}  // namespace minioverlap::detail
