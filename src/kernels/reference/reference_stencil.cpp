// The reference Stencil: it fills the halo that the kernel of dslash.hpp needs, and launches that
// kernel for one right-hand side at a time. Fields are in natural order, whole spinors travel, and
// nothing overlaps with communication.

#include <algorithm>
#include <cmath>
#include <memory>

#include "core/messages.hpp"
#include "core/target.hpp"
#include "core/views.hpp"
#include "kernels/convert_field.hpp"
#include "kernels/field_layout.hpp"
#include "kernels/hops.hpp"
#include "kernels/link_storage.hpp"
#include "kernels/reference/dslash.hpp"
#include "kernels/stencil.hpp"
#include "lattice/clover.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/colour_matrix.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::detail {

inline Coordinates extents_with_halo(const Coordinates& local) {
  return local + Coordinates{{2, 2, 2, 2}};
}

/// Copies a field of `reals` per site into one with a halo, as if the local lattice were periodic.
template <class Real>
void copy_with_periodic_halo(const VectorOf<Real>& to, const VectorOf<Real>& from,
                             const Coordinates& local, int reals) {
  const Coordinates with_halo = extents_with_halo(local);
  Kokkos::parallel_for(
      "minioverlap::reference::copy", Range(0, with_halo.volume()), KOKKOS_LAMBDA(Index n) {
        Coordinates x = with_halo.site_at(n);
        for (int mu = 0; mu < 4; ++mu) x[mu] = (x[mu] - 1 + local[mu]) % local[mu];
        for (int i = 0; i < reals; ++i) to(n * reals + i) = from(local.index_of(x) * reals + i);
      });
}

enum class FaceCopy { to_buffer, from_buffer };

/// Copies between a buffer and the face of the halo that a hop reads.
template <class Real>
void copy_halo_face(const VectorOf<Real>& field, const VectorOf<Real>& buffer,
                    const Coordinates& local, int reals, int hop, FaceCopy way) {
  const int mu = direction_of(hop);
  const Coordinates with_halo = extents_with_halo(local);
  const Coordinates face = local.with(mu, 1);
  const int layer = is_forward(hop) ? local[mu] + 1 : 0;
  Kokkos::parallel_for(
      "minioverlap::reference::ghosts", Range(0, face.volume()), KOKKOS_LAMBDA(Index k) {
        const Coordinates x = face.site_at(k) + Coordinates{{1, 1, 1, 1}};
        const Index n = with_halo.index_of(x.with(mu, layer));
        for (int i = 0; i < reals; ++i) {
          if (way == FaceCopy::to_buffer) {
            buffer(k * reals + i) = field(n * reals + i);
          } else {
            field(n * reals + i) = buffer(k * reals + i);
          }
        }
      });
}

namespace {

constexpr int whole_link_reals_per_site = link_reals_per_site(all_link_rows);

template <class Real>
class ReferenceStencil final : public Stencil<Real> {
 public:
  /// The caller fills the links, and sets the clover term if there is one.
  explicit ReferenceStencil(const StencilParameters& parameters)
      : parameters_(parameters),
        local_(parameters.geometry.local()),
        psi_("minioverlap::reference::psi", spinor_reals * sites_with_halo()),
        messages_(parameters.geometry.comm()) {
    links = VectorOf<Real>("minioverlap::reference::links",
                           whole_link_reals_per_site * sites_with_halo());
  }

  SiteMap sites() const override { return SiteMap::natural_order(local_.volume()); }

  void exchange_halo(const VectorOf<Real>& in) override { copy_with_halo(psi_, in, spinor_reals); }

  std::unique_ptr<Stencil<float>> to_single_precision() const override {
    auto single = std::make_unique<ReferenceStencil<float>>(parameters_);
    const SiteMap link_sites = SiteMap::natural_order(sites_with_halo());
    convert_field(single->links, link_sites, links, link_sites, whole_link_reals_per_site);
    if (clover.size() > 0) {
      single->clover = VectorOf<float>("minioverlap::reference::clover", clover.size());
      convert_field(single->clover, sites(), clover, sites(), clover_reals);
    }
    return single;
  }

  /// Copies a field into one with a halo. A face of the periodic halo holds just the sites that the
  /// rank on the other side needs, so a partitioned dimension only has to pass its faces on.
  void copy_with_halo(const VectorOf<Real>& to, const VectorOf<Real>& from, int reals) {
    copy_with_periodic_halo(to, from, local_, reals);
    for (int hop = 0; hop < hop_count; ++hop) {
      if (parameters_.partitioned[direction_of(hop)] != 0) exchange_face(to, reals, hop);
    }
  }

  VectorOf<Real> links, clover;

 private:
  void launch(const FusedMatvec<Real>* matvecs, int rhs_count, WilsonMatrix matrix) override {
    ReferenceDslash<Real> kernel = kernel_for(matrix);
    for (int rhs = 0; rhs < rhs_count; ++rhs) {
      const FusedMatvec<Real>& matvec = matvecs[rhs];
      exchange_halo(matvec.in);
      kernel.out = as_spinors(matvec.out);
      kernel.factor = matvec.factor.read();
      for (int t = 0; t < max_terms; ++t) {
        const Addend<Real>& term = matvec.terms.at(t);
        kernel.terms[t] = as_spinors(term.vector);
        kernel.coefficients[t] = term.coefficient.value == 0 ? 0 : term.coefficient.read();
      }
      Kokkos::parallel_for("minioverlap::reference::stencil",
                           large_kernel_range(ExecutionSpace(), 0, local_.volume()), kernel);
      if (matvec.norm) {
        const double local_squared_norm = reference_squared_norm(kernel.out);
        matvec.norm.write(std::sqrt(parameters_.geometry.comm().sum(local_squared_norm)));
      }
    }
  }

  /// The kernel, with those arguments that all right-hand sides share.
  ReferenceDslash<Real> kernel_for(WilsonMatrix matrix) const {
    ReferenceDslash<Real> kernel{};
    kernel.local = local_;
    kernel.with_halo = extents_with_halo(local_);
    auto* matrices = reinterpret_cast<ColourMatrixOf<Real>*>(links.data());
    kernel.u = decltype(kernel.u)(matrices, sites_with_halo());
    kernel.clover = decltype(kernel.clover)(clover.data(), clover.size() / clover_reals);
    kernel.kappa = parameters_.kappa;
    std::copy_n(parameters_.time_boundary_signs.begin(), 2, kernel.time_boundary_signs);
    kernel.times_g5 = matrix == WilsonMatrix::q;
    kernel.psi = as_spinors(psi_);
    return kernel;
  }

  void exchange_face(const VectorOf<Real>& field, int reals, int hop) {
    const PhaseRegion region(Phase::halo);
    const int mu = direction_of(hop);
    const Index size = local_.with(mu, 1).volume() * reals;
    grow(outgoing_, "minioverlap::reference::face", size);
    grow(incoming_, "minioverlap::reference::face", size);

    Messages::Part message{};
    message.end = size * Index{sizeof(Real)};
    message.to = parameters_.geometry.neighbour_rank(mu, -step_of(hop));
    message.from = parameters_.geometry.neighbour_rank(mu, step_of(hop));

    copy_halo_face(field, outgoing_, local_, reals, hop, FaceCopy::to_buffer);
    messages_.exchange(Messages::bytes_of(outgoing_, size), Messages::bytes_of(incoming_, size),
                       {message});
    copy_halo_face(field, incoming_, local_, reals, hop, FaceCopy::from_buffer);
  }

  Index sites_with_halo() const { return extents_with_halo(local_).volume(); }

  static SpinorField<Real> as_spinors(const VectorOf<Real>& x) {
    return SpinorField<Real>(reinterpret_cast<ComplexOf<Real>*>(x.data()), x.size() / spinor_reals);
  }

  StencilParameters parameters_;
  Coordinates local_;
  /// The input of a matvec, with its halo.
  VectorOf<Real> psi_;
  VectorOf<Real> outgoing_, incoming_;
  Messages messages_;
};

}  // namespace

std::unique_ptr<Stencil<double>> make_reference_stencil(const StencilParameters& parameters,
                                                        const StencilFields& fields) {
  auto stencil = std::make_unique<ReferenceStencil<double>>(parameters);
  stencil->clover = fields.clover;
  const Vector local_links = allocate<double>("minioverlap::reference::links",
                                              whole_link_reals_per_site * stencil->sites().slots);
  pack_links(local_links, stencil->sites(), *fields.gauge, all_link_rows, fields.signed_time_slice);
  stencil->copy_with_halo(stencil->links, local_links, whole_link_reals_per_site);
  return stencil;
}

}  // namespace minioverlap::detail
