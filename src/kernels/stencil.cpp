#include "kernels/stencil.hpp"

#include <utility>

#include "lattice/clover.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/memory.hpp"

namespace minioverlap::detail {

template <class Real>
Stencil<Real>::Stencil(const Geometry& geometry, const WilsonOptions& options, int max_lanes,
                       int link_reals)
    : geometry_(geometry),
      options_(options),
      layout_(geometry, max_lanes),
      link_reals_(link_reals),
      links_(allocate<Real>("minioverlap::wilson::links", layout_.slots() * 4 * link_reals)),
      clover_(allocate<Real>("minioverlap::wilson::clover",
                             options.csw != 0 ? layout_.slots() * clover_reals : 0)),
      halo_(geometry, layout_),
      interior_{"minioverlap::wilson::interior", 0, layout_.interior_cells},
      surface_{"minioverlap::wilson::surface", layout_.interior_cells, layout_.cells},
      halo_queue_(halo_.is_empty() ? Queue() : second_queue()) {
  constexpr int words = sizeof(Real) / 4;
  std::vector<std::int32_t> sources;
  for (int hop = 0; hop < hop_count; ++hop) {
    for (int word = 0; word < words * layout_.lanes; ++word) {
      sources.push_back(words * layout_.lane_across(word / words, hop) + word % words);
    }
  }
  lane_sources_ = to_device("minioverlap::wilson::lane_sources", sources);
}

template <class Real>
Index Stencil<Real>::cell_bytes(int columns) const {
  const int reals =
      4 * link_reals_ + (clover_.size() > 0 ? clover_reals : 0) + 2 * spinor_reals * columns;
  return Index{reals} * layout_.lanes * static_cast<Index>(sizeof(Real));
}

template <class Real>
Index Stencil<Real>::whole_slice_kb() const {
  return layout_.box.with(time_direction, 1).volume() * cell_bytes(1) / 1024;
}

template <class Real>
void Stencil<Real>::set_slice(int kilobytes) {
  if (std::exchange(slice_kb_, kilobytes) == kilobytes) return;
  interior_.orders = surface_.orders = {};
  prepared_ = 0;
}

template <class Real>
void Stencil<Real>::prepare(int columns) {
  if (columns <= prepared_) return;
  prepared_ = columns;
  halo_.reserve(columns);
  for (Part* part : {&interior_, &surface_}) {
    part->norms.terms(part->strips(), columns);
    for (int width = 1; width <= std::min(columns, widest_item) && !on_device; ++width) {
      std::vector<Visit>& order = part->orders[width - 1];
      if (!order.empty()) continue;
      order =
          sweep_order(layout_, part->begin, part->end, cell_bytes(width), Index{slice_kb_} * 1024);
    }
  }
}

template <class Real>
Sweep<Real> Stencil<Real>::sweep_of(const Column<Real>* columns, int count, bool hermitian) {
  prepare(count);
  Sweep<Real> sweep{};
  for (int c = 0; c < count; ++c) sweep.columns[c] = KernelColumn<Real>::of(columns[c]);
  sweep.column_count = count;
  sweep.links = links_.data();
  sweep.link_reals = link_reals_;
  sweep.lane_sources = lane_sources_.data();
  sweep.neighbours = layout_.neighbours.data();
  sweep.halo = halo_.data();
  sweep.clover = clover_.size() > 0 ? clover_.data() : nullptr;
  sweep.kappa = options_.kappa;
  sweep.spin_swap = hermitian ? 2 : 0;
  const Real boundary = options_.time_boundary == TimeBoundary::antiperiodic ? -1 : 1;
  const int time_rank = geometry_.position()[time_direction];
  sweep.time_edge[0] = time_rank == geometry_.grid()[time_direction] - 1 ? boundary : 1;
  sweep.time_edge[1] = time_rank == 0 ? boundary : 1;
  return sweep;
}

template <class Real>
void Stencil<Real>::launch(const Queue& queue, Sweep<Real> sweep, Part& part,
                           const SumTargets& norms) {
  const int columns = sweep.column_count;
  sweep.begin = part.begin;
  sweep.end = part.end;
  sweep.strips = part.strips();
  if (norms.any()) sweep.squared_norms = part.norms.terms(sweep.strips, columns);
  const auto run = [&](Index items) {
    launch_sweep(part.label, queue, sweep, layout_.lanes, items);
  };
  if constexpr (on_device) {
    sweep.width = 1;
    run((sweep.strips + warp_sites - 1) / warp_sites * warp_sites * columns);
  } else {
    const int widest = widest_item_at<Real>(layout_.lanes);
    for (int left = (columns + widest - 1) / widest; left > 0; --left) {
      sweep.width = (columns - sweep.launch_column) / left;
      sweep.order = part.orders[sweep.width - 1].data();
      run(sweep.strips);
      sweep.launch_column += sweep.width;
    }
  }
  if (norms.any()) part.norms.add_up(queue, norms);
}

template <class Real>
void Stencil<Real>::queue_together(const Column<Real>* columns, int count, bool hermitian) {
  const Sweep<Real> sweep = sweep_of(columns, count, hermitian);
  SumTargets norms{{}, true};
  for (int c = 0; c < count; ++c) norms.addresses.push_back(columns[c].norm);
  if (halo_.is_empty()) {
    launch(Queue(), sweep, interior_, norms);
    if (!norms.any_on_host()) return;
    Queue().fence();
    TreeSum::deliver(geometry_.comm(), {&interior_.norms}, norms);
    return;
  }

  // The halo is packed, travels and is used on one queue, while the other computes the interior.
  // After another product the first fence finds nothing to wait for, which leaves two waits.
  Queue().fence();
  halo_.start(halo_queue_, sweep);
  launch(Queue(), sweep, interior_, norms);
  halo_.finish(halo_queue_);
  launch(halo_queue_, sweep, surface_, norms);
  Kokkos::fence();
  if (norms.any()) TreeSum::deliver(geometry_.comm(), {&interior_.norms, &surface_.norms}, norms);
}

template <class Real>
void Stencil<Real>::queue(const Batch<Real>& batch, bool hermitian) {
  const auto fits = [&](const VectorOf<Real>& x) { return static_cast<Index>(x.size()) == size(); };
  for (const Column<Real>& column : batch) {
    bool valid = fits(column.in) && fits(column.out) && column.in.data() != column.out.data();
    for (const Addend<Real>& term : column.terms) {
      valid = valid && (term.coefficient.value == 0 || fits(term.vector));
    }
    if (!valid) throw InputError("a product takes two distinct vectors of its operator");
  }
  const int count = static_cast<int>(batch.size());
  for (int first = 0; first < count; first += max_batch) {
    queue_together(&batch[first], std::min(max_batch, count - first), hermitian);
  }
}

template <class Real>
void Stencil<Real>::exchange_halo(const VectorOf<Real>& in) {
  if (halo_.is_empty()) return;
  const Column<Real> column({}, 1, in);
  Queue().fence();
  halo_.start(halo_queue_, sweep_of(&column, 1, true));
  halo_.finish(halo_queue_);
  halo_queue_.fence();
}

template class Stencil<double>;
template class Stencil<float>;

}  // namespace minioverlap::detail
