// The tuned Stencil. It owns the layout, the links, the clover term and the halo, and launch()
// takes a batch of matvecs through its three steps: start the halo, run the kernel, sum the norms.

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "core/simd.hpp"
#include "core/target.hpp"
#include "core/views.hpp"
#include "kernels/convert_field.hpp"
#include "kernels/field_layout.hpp"
#include "kernels/halo/halo.hpp"
#include "kernels/hops.hpp"
#include "kernels/link_storage.hpp"
#include "kernels/stencil.hpp"
#include "kernels/tuned/arguments.hpp"
#include "kernels/tuned/cpu/site_order.hpp"
#include "kernels/tuned/gpu/warp_order.hpp"
#include "kernels/tuned/simd_field.hpp"
#include "kernels/tuned/site_clover.hpp"
#include "kernels/tuned/site_layout.hpp"
#include "kernels/tuned/stencil_launch.hpp"
#include "lattice/clover.hpp"
#include "linalg/kernel_matvec.hpp"
#include "linalg/tree_sum.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::detail {
namespace {

/// A device loads whole complex numbers. Every allocation allows that, but not every subview.
template <class Real>
void check_alignment(const KernelMatvec<Real>& matvec) {
  const auto is_aligned = [](const Real* vector) {
    return reinterpret_cast<std::uintptr_t>(vector) % alignof(AlignedComplex<Real>) == 0;
  };
  if (is_aligned(matvec.in) && is_aligned(matvec.out) &&
      std::all_of(matvec.terms, matvec.terms + matvec.term_count, is_aligned)) {
    return;
  }
  throw InputError("on a GPU, a vector must start at an even real of its allocation");
}

template <class Real>
class TunedStencil final : public Stencil<Real> {
 public:
  /// The caller fills the links, and calls set_clover() if there is such a term.
  TunedStencil(const StencilParameters& parameters, const LinkStorage& link_storage, int link_rows)
      : parameters_(parameters),
        link_storage_(link_storage),
        link_rows_(link_rows),
        layout_(parameters.geometry.local(), parameters.partitioned,
                std::min(parameters.max_lanes, native_lanes<Real>)),
        kernels_(select_kernels<Real>(layout_.lanes, link_rows)),
        links_(allocate_links(link_rows)),
        halo_(parameters.geometry, layout_, sizeof(Real)) {}

  const Kokkos::View<Real*>& links() const { return links_; }

  /// If links of SU(3) are stored with three rows, this replaces the third by the one that the
  /// kernel would rebuild in this precision. It leaves all other links as they are.
  void rebuild_stored_last_row() {
    if (link_rows_ == link_storage_.fewest_rows()) return;
    kernels_.copy_links(links_.data(), links_.data(), link_rows_, layout_.outer_sites);
  }

  /// Stores `factor` times the blocks, which are in the layout `from`.
  template <class From>
  void set_clover(const Kokkos::View<From*>& blocks, const SiteMap& from, From factor = 1) {
    clover_ = allocate<Real>("minioverlap::wilson::clover", layout_.slots() * clover_reals);
    convert_field(clover_, layout_.map, blocks, from, clover_reals, WriteMode::assign, factor);
  }

  SiteMap sites() const override { return layout_.map; }
  int lanes() const override { return layout_.lanes; }

  void exchange_halo(const VectorOf<Real>& in) override {
    const FusedMatvec<Real> matvec(VectorOf<Real>(), 1, in);
    prepare(1);
    start_halo(&matvec, 1);
    halo_.finish();
  }

  std::unique_ptr<Stencil<float>> to_single_precision() const override {
    StencilParameters parameters = parameters_;
    // A register holds twice as many floats. One lane stands for the GPU's layout, and stays.
    if (parameters.max_lanes > 1) parameters.max_lanes *= 2;
    auto single = std::make_unique<TunedStencil<float>>(parameters, link_storage_, link_rows_);
    convert_field(single->links(), single->sites(), links_, sites(),
                  link_reals_per_site(link_rows_));
    single->rebuild_stored_last_row();
    if (clover_.size() > 0) single->set_clover(clover_, sites());
    return single;
  }

  void prepare(int rhs_count) override {
    // A batch narrows as its sources finish, and a device must not wait for an allocation then.
    for (int count = on_device ? 1 : rhs_count; count <= rhs_count; ++count) prepare_order(count);
    if (rhs_count <= reserved_rhs_) return;
    reserved_rhs_ = rhs_count;
    sent_ahead_.clear();
    halo_.reserve(rhs_count);
    // The smallest block leaves the most partial sums. The interior and the surface are launched
    // apart, which may take one block more.
    const int least_block = *std::min_element(block_sizes.begin(), block_sizes.end());
    norms_.terms(terms_left_by(layout_.outer_sites + least_block, least_block), rhs_count);
  }

  void set_tuning(const StencilTuning& tuning) override {
    const bool changes_links = tuning.link_rows != 0 && tuning.link_rows != link_rows_;
    if (changes_links) change_link_rows(tuning.link_rows);
    if (changes_links || tuning.slice_kb != tuning_.slice_kb) {
      site_orders_ = {};
      warp_orders_ = {};
    }
    tuning_ = tuning;
  }

  void end_tuning() override { other_links_ = {}; }

 private:
  Kokkos::View<Real*> allocate_links(int rows) const {
    return allocate<Real>("minioverlap::wilson::links",
                          layout_.slots() * link_reals_per_site(rows));
  }

  /// Only links whose last row is rebuilt have a second format. There are two in all, so the spare
  /// copy, if there is one, is in the format that is asked for.
  void change_link_rows(int rows) {
    kernels_ = select_kernels<Real>(layout_.lanes, rows);
    if (other_links_.size() == 0) {
      other_links_ = allocate_links(rows);
      kernels_.copy_links(other_links_.data(), links_.data(), link_rows_, layout_.outer_sites);
    }
    std::swap(links_, other_links_);
    link_rows_ = rows;
  }

  void prepare_order(int rhs_count) {
    const Index slice_sites = Index{tuning_.slice_kb} * 1024 / bytes_per_outer_site(rhs_count);
    if constexpr (on_device) {
      Kokkos::View<int*>& order = warp_orders_[rhs_count - 1];
      if (order.size() > 0) return;
      order = to_device("minioverlap::wilson::warp_order", order_warps(layout_, slice_sites));
    } else {
      std::vector<ScheduledSite>& order = site_orders_[rhs_count - 1];
      if (order.empty()) order = cache_blocked_order(layout_, slice_sites);
    }
  }

  void launch(const FusedMatvec<Real>* matvecs, int rhs_count, WilsonMatrix matrix) override {
    prepare(rhs_count);
    SumTargets norm_targets{};
    norm_targets.square_root = true;
    for (int rhs = 0; rhs < rhs_count; ++rhs) norm_targets.addresses.push_back(matvecs[rhs].norm);

    if (!halo_was_sent_ahead(matvecs, rhs_count)) start_halo(matvecs, rhs_count);
    sent_ahead_.clear();
    // The faces that are in shared memory have other addresses once the halo has started.
    const StencilArguments<Real> args = arguments_for(matvecs, rhs_count, matrix);

    StencilLaunch<Real> work{args, layout_, halo_, site_orders_[rhs_count - 1], tuning_, norms_};
    work.wants_norms = norm_targets.any();
    work.packs_results = !halo_.is_empty() && matvecs[0].feeds_next;
    work.warp_order = warp_orders_[rhs_count - 1].data();
    kernels_.launch_stencil(work);

    if (work.packs_results) {
      sum_norms_and_send_ahead(norm_targets, matvecs, rhs_count);
    } else {
      norms_.add_up(parameters_.geometry.comm(), norm_targets);
    }
  }

  StencilArguments<Real> arguments_for(const FusedMatvec<Real>* matvecs, int rhs_count,
                                       WilsonMatrix matrix) const {
    StencilArguments<Real> args{};
    for (int rhs = 0; rhs < rhs_count; ++rhs) {
      args.matvecs[rhs] = KernelMatvec<Real>::of(matvecs[rhs]);
      if constexpr (on_device) check_alignment(args.matvecs[rhs]);
    }
    args.rhs_count = rhs_count;
    args.neighbour_table = layout_.neighbour_table.data();
    args.links = links_.data();
    args.clover = clover_.size() > 0 ? clover_.data() : nullptr;
    args.kappa = parameters_.kappa;
    std::copy_n(parameters_.time_boundary_signs.begin(), 2, args.time_boundary_signs);
    args.spin_swap = matrix == WilsonMatrix::q ? 2 : 0;
    for (int hop = 0; hop < hop_count; ++hop) args.faces[hop] = halo_.face<Real>(hop, rhs_count);
    args.permutations = halo_.permutations();
    return args;
  }

  /// Whether the last launch has already sent the halo of these matvecs' inputs.
  bool halo_was_sent_ahead(const FusedMatvec<Real>* matvecs, int rhs_count) const {
    return std::equal(matvecs, matvecs + rhs_count, sent_ahead_.begin(), sent_ahead_.end(),
                      [](const FusedMatvec<Real>& matvec, const Real* sent) {
                        return matvec.follows_last && matvec.in.data() == sent;
                      });
  }

  /// Packs the faces of the inputs, and starts their messages.
  void start_halo(const FusedMatvec<Real>* matvecs, int rhs_count) {
    if (halo_.is_empty()) return;
    halo_.take_buffers(rhs_count);
    sent_ahead_.clear();
    // The faces are the same for both matrices.
    const StencilArguments<Real> args = arguments_for(matvecs, rhs_count, WilsonMatrix::q);
    kernels_.pack_faces(args, layout_, PackFrom::input);
    halo_.prepare(args.rhs_count);
    ExecutionSpace().fence();
    halo_.start();
  }

  /// The next matvec's halo does not depend on these norms, so the two travel together. A network
  /// may keep its messages in order, and the sum must not wait behind the halo. So it sets out
  /// first, by the time that the halo would take on a fast network.
  void sum_norms_and_send_ahead(const SumTargets& norm_targets, const FusedMatvec<Real>* matvecs,
                                int rhs_count) {
    constexpr double fast_network_bytes_per_second = 1e10;
    halo_.prepare(rhs_count);
    const double head_start = static_cast<double>(halo_.bytes()) / fast_network_bytes_per_second;
    const auto send_halo = [&] { halo_.start(); };
    norms_.add_up(parameters_.geometry.comm(), norm_targets, send_halo, head_start);
    for (int rhs = 0; rhs < rhs_count; ++rhs) sent_ahead_.push_back(matvecs[rhs].out.data());
  }

  /// Of the links, the clover term, and each right-hand side's input and result.
  Index bytes_per_outer_site(int rhs_count) const {
    const Index of_matrix =
        static_cast<Index>(links_.size() + clover_.size()) / layout_.outer_sites;
    const Index of_vectors = Index{2} * spinor_reals * layout_.lanes * rhs_count;
    return (of_matrix + of_vectors) * Index{sizeof(Real)};
  }

  StencilParameters parameters_;
  LinkStorage link_storage_;
  int link_rows_;
  SiteLayout layout_;
  CompiledKernels<Real> kernels_;
  Kokkos::View<Real*> links_, clover_;
  /// While the tuner compares the two formats, the links in the one that is not in use.
  Kokkos::View<Real*> other_links_;
  Halo halo_;
  /// The vectors whose halo is on its way for the next launch.
  std::vector<const Real*> sent_ahead_;
  TreeSum norms_;
  StencilTuning tuning_;
  /// A CPU's order of work for each number of right-hand sides, made when it is first needed.
  std::array<std::vector<ScheduledSite>, max_batch> site_orders_;
  /// The same for a device.
  std::array<Kokkos::View<int*>, max_batch> warp_orders_;
  /// The buffers of the halo and the norms have room for so many right-hand sides.
  int reserved_rhs_ = 0;
};

}  // namespace

std::unique_ptr<Stencil<double>> make_tuned_stencil(const StencilParameters& parameters,
                                                    const StencilFields& fields) {
  const int rows = fields.link_storage.fewest_rows();
  auto stencil = std::make_unique<TunedStencil<double>>(parameters, fields.link_storage, rows);
  pack_links(stencil->links(), stencil->sites(), *fields.gauge, rows, fields.signed_time_slice);
  if (fields.clover.size() > 0) {
    const SiteMap natural = SiteMap::natural_order(parameters.geometry.local().volume());
    stencil->set_clover(fields.clover, natural, stored_clover_factor);
  }
  return stencil;
}

}  // namespace minioverlap::detail
