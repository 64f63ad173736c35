// The tuned stencil's data, and the steps of one product.

#include <algorithm>
#include <array>
#include <memory>
#include <vector>

#include "core/simd.hpp"
#include "core/target.hpp"
#include "core/views.hpp"
#include "kernels/halo/halo.hpp"
#include "kernels/stencil.hpp"
#include "kernels/tuned/layout.hpp"
#include "kernels/tuned/operands.hpp"
#include "kernels/tuned/stencil_launch.hpp"
#include "lattice/clover.hpp"
#include "linalg/kernel_matvec.hpp"
#include "linalg/tree_sum.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::detail {
namespace {

/// The order in which a CPU takes the cells: in columns along t, whose time slices have at most
/// `slice_cells`, so that a slice is still in cache when the next needs it. A column keeps whole
/// lines in x as long as it can, since they are consecutive in memory.
std::vector<Visit> sweep_order(const SiteLayout& layout, Index slice_cells) {
  const Coordinates& box = layout.box;
  Coordinates section = box.with(time_direction, 1);
  for (Coordinates cuts{{1, 1, 1, 1}}; section.volume() > std::max<Index>(slice_cells, 1);) {
    const int longer = section[2] >= section[1] ? 2 : 1;
    const int mu = section[0] > 4 * section[longer] || section[longer] == 1 ? 0 : longer;
    ++cuts[mu];
    section[mu] = (box[mu] + cuts[mu] - 1) / cuts[mu];
  }

  std::vector<Visit> order(layout.cells);
  std::vector<Index> column(layout.cells);
  for (int cell = 0; cell < layout.cells; ++cell) {
    const int flags = layout.neighbours(table_index(cell, hop_count, layout.lanes));
    order[cell] = {cell, static_cast<Halo::Faces>(flags / remote_flag(0))};
    column[cell] = box.index_of(box.site_at(cell).with(time_direction, 0) / section);
  }
  std::stable_sort(order.begin(), order.end(),
                   [&](Visit a, Visit b) { return column[a.cell] < column[b.cell]; });
  return order;
}

template <class Real>
class TunedStencil final : public Stencil<Real> {
 public:
  /// The links and the clover term are yet to be filled.
  TunedStencil(const StencilShape& shape, int link_rows, bool has_clover)
      : layout(shape.geometry.local(), shape.cuts, std::min(shape.max_lanes, native_lanes<Real>)),
        links(allocate<Real>("minioverlap::wilson::links", layout.slots() * 4 * 6 * link_rows)),
        clover(allocate<Real>("minioverlap::wilson::clover",
                              has_clover ? layout.slots() * clover_reals : 0)),
        shape_(shape),
        link_rows_(link_rows),
        halo_(shape.geometry, layout, sizeof(Real)) {}

  SiteMap sites() const override { return layout; }
  int lanes() const override { return layout.lanes; }

  void queue(const FusedMatvec<Real>* columns, int count, bool hermitian) override {
    SumTargets norms{{}, true};
    for (int c = 0; c < count; ++c) norms.addresses.push_back(columns[c].norm);
    Sweep<Real> sweep = sweep_of(columns, count, hermitian);
    sweep.wants_norms = norms.any();
    sweep.packs_results = !halo_.is_empty() && columns[0].feeds_next;
    if (!is_under_way(columns, count)) start_halo(sweep);
    under_way_.clear();

    sweep.run();

    if (!sweep.packs_results) return norms_.add_up(shape_.geometry.comm(), norms);
    // The next product's halo does not need these norms, so the two travel together. On a link that
    // keeps its messages in order, the sum must not queue behind the halo, so it sets out first, by
    // the time that the halo would take on a fast link.
    constexpr double fast_link_bytes_per_second = 1e10;
    halo_.prepare(count);
    norms_.add_up(
        shape_.geometry.comm(), norms, [&] { halo_.start(); },
        static_cast<double>(halo_.bytes()) / fast_link_bytes_per_second);
    for (int c = 0; c < count; ++c) under_way_.push_back(columns[c].out.data());
  }

  void exchange_halo(const VectorOf<Real>& in) override {
    const FusedMatvec<Real> column({}, 1, in);
    start_halo(sweep_of(&column, 1, true));
    halo_.finish();
  }

  std::unique_ptr<Stencil<float>> narrowed() const override {
    StencilShape shape = shape_;
    if (shape.max_lanes > 1) shape.max_lanes *= 2;
    auto single = std::make_unique<TunedStencil<float>>(shape, link_rows_, clover.size() > 0);
    convert(single->links, single->layout, links, layout, 4 * 6 * link_rows_);
    if (clover.size() > 0) convert(single->clover, single->layout, clover, layout, clover_reals);
    single->set_tuning(tuning_);
    return single;
  }

  void prepare(int columns) override {
    if (!on_device && orders_[columns - 1].empty()) {
      const Index reals = static_cast<Index>(links.size() + clover.size()) / layout.cells +
                          Index{2} * spinor_reals * layout.lanes * columns;
      orders_[columns - 1] =
          sweep_order(layout, Index{tuning_.slice_kb} * 1024 / (reals * sizeof(Real)));
    }
    if (columns <= prepared_) return;
    prepared_ = columns;
    under_way_.clear();
    halo_.reserve(columns);
    const int least_block = *std::min_element(block_sizes.begin(), block_sizes.end());
    norms_.terms(terms_left_by(layout.cells + least_block, least_block), columns);
  }

  void set_tuning(const StencilTuning& tuning) override {
    if (tuning.slice_kb != tuning_.slice_kb) orders_ = {};
    tuning_ = tuning;
  }

  SiteLayout layout;
  Kokkos::View<Real*> links, clover;

 private:
  Sweep<Real> sweep_of(const FusedMatvec<Real>* columns, int count, bool hermitian) {
    prepare(count);
    Operands<Real> operands{};
    for (int c = 0; c < count; ++c) operands.columns[c] = KernelMatvec<Real>::of(columns[c]);
    operands.column_count = count;
    operands.neighbours = layout.neighbours.data();
    operands.links = links.data();
    operands.link_rows = link_rows_;
    operands.clover = clover.size() > 0 ? clover.data() : nullptr;
    operands.kappa = shape_.kappa;
    std::copy_n(shape_.time_edge.begin(), 2, operands.time_edge);
    operands.spin_swap = hermitian ? 2 : 0;
    halo_.describe(operands);
    return {operands, layout, halo_, orders_[count - 1], tuning_, norms_, false, false};
  }

  /// Whether the last product has sent the halo of these columns ahead.
  bool is_under_way(const FusedMatvec<Real>* columns, int count) const {
    return std::equal(columns, columns + count, under_way_.begin(), under_way_.end(),
                      [](const FusedMatvec<Real>& column, const Real* sent) {
                        return column.follows_last && column.in.data() == sent;
                      });
  }

  void start_halo(const Sweep<Real>& sweep) {
    if (halo_.is_empty()) return;
    halo_.finish();  // of a halo that was sent ahead in vain
    under_way_.clear();
    sweep.pack();
    halo_.prepare(sweep.operands.column_count);
    ExecutionSpace().fence();
    halo_.start();
  }

  StencilShape shape_;
  int link_rows_;
  Halo halo_;
  /// The vectors whose halo has been sent ahead.
  std::vector<const Real*> under_way_;
  TreeSum norms_;
  StencilTuning tuning_;
  /// For each number of columns.
  std::array<std::vector<Visit>, max_batch> orders_;
  int prepared_ = 0;
};

}  // namespace

std::unique_ptr<Stencil<double>> make_tuned_stencil(const StencilShape& shape,
                                                    const StencilFields& fields) {
  const bool has_clover = fields.clover.size() > 0;
  auto stencil = std::make_unique<TunedStencil<double>>(shape, fields.link_rows, has_clover);
  pack_links(stencil->links, stencil->layout, fields.field, 6 * fields.link_rows,
             fields.negated_slice);
  if (has_clover) {
    // As a part of H the term changes its sign, add_clover() takes half of each block, and HopSum
    // doubles the result.
    convert(stencil->clover, stencil->layout, fields.clover,
            SiteMap(shape.geometry.local().volume()), clover_reals, false, -0.25);
  }
  return stencil;
}

}  // namespace minioverlap::detail
