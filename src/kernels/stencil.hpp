#pragma once

#include "kernels/halo.hpp"
#include "kernels/sweep.hpp"
#include "kernels/tree_sum.hpp"
#include "minioverlap/lattice/wilson.hpp"

namespace minioverlap::detail {

/// The Wilson operator in one precision: its layout, its copy of the links and its halo.
template <class Real>
class Stencil {
 public:
  /// `link_reals` is 12 for two rows or 18 for three. The links, and the clover blocks if the
  /// options ask for them, are yet to be filled.
  Stencil(const Geometry& geometry, const WilsonOptions& options, int max_lanes, int link_reals);
  Stencil(const Stencil&) = delete;
  Stencil& operator=(const Stencil&) = delete;

  const SiteLayout& layout() const { return layout_; }
  Index size() const { return layout_.slots() * spinor_reals; }
  const Kokkos::View<Real*>& links() const { return links_; }
  int link_reals() const { return link_reals_; }
  const Kokkos::View<Real*>& clover() const { return clover_; }

  /// As StencilTuning::slice_kb.
  void set_slice(int kilobytes);
  /// What the stencil touches in one time slice of the rank's box, in the same unit.
  Index whole_slice_kb() const;
  /// Makes ready what a batch of so many columns needs, which its first product would do otherwise.
  void prepare(int columns);

  /// Queues products with M, or with g5 M if `hermitian`.
  void queue(const Batch<Real>& batch, bool hermitian);
  void exchange_halo(const VectorOf<Real>& in);

 private:
  /// The interior, or the cells that need the halo.
  struct Part {
    const char* label;
    Index begin, end;
    TreeSum norms{};
    /// For each width of a work item.
    std::array<std::vector<Visit>, max_batch> orders{};
    Index strips() const { return (end - begin + strip_cells - 1) / strip_cells; }
  };

  Index cell_bytes(int columns) const;
  Sweep<Real> sweep_of(const Column<Real>* columns, int count, bool hermitian);
  void launch(const Queue& queue, Sweep<Real> sweep, Part& part, const SumTargets& norms);
  void queue_together(const Column<Real>* columns, int count, bool hermitian);

  Geometry geometry_;
  WilsonOptions options_;
  SiteLayout layout_;
  int link_reals_;
  Kokkos::View<Real*> links_, clover_;
  Kokkos::View<std::int32_t*> lane_sources_;
  Halo<Real> halo_;
  Part interior_, surface_;
  Queue halo_queue_;
  int slice_kb_ = 0;
  int prepared_ = 0;
};

}  // namespace minioverlap::detail
