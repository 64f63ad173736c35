#pragma once

#include "core/simd.hpp"
#include "lattice/wilson/halo.hpp"
#include "minioverlap/lattice/observables.hpp"
#include "minioverlap/lattice/wilson.hpp"

namespace minioverlap::detail {

/// The Wilson operator in one precision: its layout, its copy of the links and its halo.
template <class Real>
class Stencil {
 public:
  /// `link_reals` is 12 for two rows or 18 for three. The links are zero until they are filled.
  Stencil(const Geometry& geometry, const WilsonOptions& options, int max_lanes, int link_reals);

  const SiteLayout& layout() const { return layout_; }
  const Kokkos::View<Real*>& links() const { return links_; }
  int link_reals() const { return link_reals_; }

  /// out = factor M in + terms, with g5 M if `hermitian`; returns |out|^2.
  double apply(const VectorOf<Real>& out, double factor, const VectorOf<Real>& in,
               Terms<Real> terms, bool hermitian);
  void exchange_halo(const VectorOf<Real>& in);

 private:
  template <int Lanes>
  void start_halo(const VectorOf<Real>& in);
  template <int Lanes>
  double sweep(const VectorOf<Real>& out, double factor, const VectorOf<Real>& in,
               Terms<Real> terms, bool hermitian);

  Geometry geometry_;
  WilsonOptions options_;
  SiteLayout layout_;
  int link_reals_;
  Kokkos::View<Real*> links_;
  Kokkos::View<LaneIndex<Real>*> lane_sources_;
  Halo<Real> halo_;
};

}  // namespace minioverlap::detail
