#pragma once

// The tuned stencil on a CPU: cells in an order that suits the caches, with prefetching, while the
// halo travels. No bit of a result depends on any of that.

#include <algorithm>
#include <array>
#include <optional>

#include "core/messages.hpp"
#include "core/views.hpp"
#include "kernels/halo/halo.hpp"
#include "kernels/halo/pack.hpp"
#include "kernels/tuned/dslash.hpp"
#include "kernels/tuned/layout.hpp"
#include "kernels/tuned/stencil_launch.hpp"
#include "lattice/clover.hpp"
#include "linalg/kernel_matvec.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {

/// Each thread has a share of the order of its own, and takes it in so many stretches at most.
/// Between two of them, MPI is called.
inline constexpr int most_stretches = 32;
inline constexpr int least_stretch_cells = 32;
/// Data is requested so many cells before it is needed. On a Zen 5, 2 to 16 do about as well.
inline constexpr int prefetch_cells = 6;

/// The faces that were ready when a stretch was last run; none if it has yet to run.
using Readiness = std::optional<Halo::Faces>;

/// What a cell to come reads and writes. A share of every piece is requested at each pause of the
/// cell at work, since an even flow of requests keeps the most of them under way.
template <class Real, int Lanes, int Rows>
class Prefetcher {
 public:
  KOKKOS_FORCEINLINE_FUNCTION Prefetcher(const Site<Real, Lanes, Rows>& site, Index cell,
                                         int column, bool neighbours)
      : neighbours_(neighbours) {
    const KernelMatvec<Real>& x = site.columns[column];
    const auto next = [&](int hop) MINIOVERLAP_INLINED {
      return site.neighbour(cell, site.flags(cell), hop);
    };
    links_ = site.link(cell, 0);
    later_ = site.spinor(x.in, next(2 * time_direction));
    out_ = site.spinor(x.out, cell);
    term_ = x.term_count > 0 ? site.spinor(x.terms[0], cell) : out_;
    if (!neighbours) return;
    clover_ = site.clover != nullptr ? site.clover_of(cell) : nullptr;
    for (int i = 0; i < 4; ++i) beside_[i] = site.spinor(x.in, next(2 + i));
    for (int mu = 1; mu < 4; ++mu) behind_[mu - 1] = site.link(next(2 * mu + 1), mu);
    earlier_ = site.spinor(x.in, next(2 * time_direction + 1)) + spinor / 2;
  }

  template <int Pause>
  KOKKOS_FORCEINLINE_FUNCTION void request() const {
    // These are new to the sweep.
    share<4 * link, Pause, stream_period>(links_);
    share<spinor, Pause, stream_period>(later_);
    share<spinor, Pause, stream_period>(out_);
    share<spinor, Pause, stream_period>(term_);
    if (!neighbours_) return;
    // These, the neighbours in y, z and t, have mostly been read before. Guessing which are still
    // in cache goes wrong too often.
    share<spinor, Pause + 1, period>(beside_[0]);
    share<spinor, Pause + 3, period>(beside_[1]);
    share<spinor, Pause + 5, period>(beside_[2]);
    share<spinor, Pause + 7, period>(beside_[3]);
    share<spinor / 2, Pause + 9, period>(earlier_);
    for (const Real* u : behind_) share<link, Pause + 9, period>(u);
    if (clover_ != nullptr) share<clover_reals * Lanes, Pause + 1, stream_period>(clover_);
  }

 private:
  static constexpr int spinor = spinor_reals * Lanes;
  static constexpr int link = 6 * Rows * Lanes;
  /// With packs shorter than a cache line the core is the limit, and fewer, larger shares take
  /// fewer instructions. These periods were the fastest of those tried on a Zen 5, for AVX-512 and
  /// AVX2.
  static constexpr bool wide = Lanes * sizeof(Real) == 64;
  static constexpr int stream_period = wide ? 1 : 2;
  static constexpr int period = wide ? 1 : 10;

  /// Requests a share of Count reals at every Period-th pause.
  template <int Count, int Pause, int Period>
  KOKKOS_FORCEINLINE_FUNCTION static void share(const Real* piece) {
    if constexpr (Pause % Period == 0) {
      prefetch<Count, Pause % pause_count / Period, pause_count / Period>(piece);
    }
  }

  bool neighbours_;
  const Real *links_, *later_, *out_, *term_, *clover_, *earlier_;
  std::array<const Real*, 4> beside_;
  std::array<const Real*, 3> behind_;
};

template <class Real, int Lanes, int Rows>
struct StencilKernel {
  Site<Real, Lanes, Rows> site;
  const Visit* order;
  Index cells, stretches, threads;
  int first_stretch, end_stretch;
  /// It computes the cells that are ready now, and were not before.
  Readiness before;
  Halo::Faces now;
  bool prefetches_all, packs_results;
  double* squared_norms;

  Index next_due(Index i, Index end) const {
    if (!before && now == Messages::all) return i;
    const auto ready = [&](Halo::Faces faces) { return (order[i].needs & ~faces) == 0; };
    while (i < end && (!ready(now) || (before && ready(*before)))) ++i;
    return i;
  }

  /// While the result is still in the nearest cache.
  __attribute__((noinline)) void pack_result(Index cell, int column) const {
    for (int hop = 0; hop < hop_count; ++hop) {
      if ((site.flags(cell) & remote_flag(hop)) == 0) continue;
      pack_cell(site, hop ^ 1, site.columns[column].out, cell, site.entry(cell, hop), column);
    }
  }

  void operator()(Index thread) const {
    const auto start_of = [&](Index stretch) {
      return (thread * stretches + stretch) * cells / (threads * stretches);
    };
    const Index end = start_of(end_stretch);
    const Index horizon = std::min(end + 8 * prefetch_cells, cells - 1);
    Index ahead = start_of(first_stretch);
    for (int i = 1; i < prefetch_cells; ++i) ahead = next_due(ahead + 1, horizon);

    for (Index i = next_due(start_of(first_stretch), end); i < end; i = next_due(i + 1, end)) {
      ahead = std::min(next_due(ahead + 1, horizon), horizon);
      for (int column = 0; column < site.column_count; ++column) {
        // Or compilers work out dozens of addresses before this short loop, and spill them.
        const Visit* visits = opaque(order);
        const Index cell = visits[i].cell;
        const Prefetcher<Real, Lanes, Rows> next(site, visits[ahead].cell, column, prefetches_all);
        const auto request = [&]([[maybe_unused]] auto pause) MINIOVERLAP_INLINED {
          if constexpr (Lanes > 1) opaque(&next)->template request<pause()>();
        };
        const double squared = site.apply(cell, column, request);
        // Even if it is not wanted: under a condition, compilers put off all squares until here.
        squared_norms[column * cells + cell] = squared;
        if (packs_results && order[i].needs != 0) pack_result(cell, column);
      }
    }
  }
};

/// A cell whose face is late is passed over, and made up for on a later round.
template <class Real, int Lanes, int Rows>
void run_sweep(const Site<Real, Lanes, Rows>& site, const Sweep<Real>& sweep) {
  const Index cells = sweep.layout.cells;
  const Index threads = ExecutionSpace().concurrency();
  const int stretches = std::clamp<int>(cells / threads / least_stretch_cells, 1, most_stretches);
  double* squares = sweep.norms.terms(cells, site.column_count);

  std::array<Readiness, most_stretches> done{};
  Halo::Faces ready = sweep.halo.progress(false);
  for (int first = 0, finished = 0; finished < stretches;) {
    if (done[first] == ready && ready != Messages::all) {
      ready = sweep.halo.progress(true);
      continue;
    }
    int end = first + 1;
    while (ready == Messages::all && end < stretches && done[end] == done[first]) ++end;
    Kokkos::parallel_for(
        "minioverlap::wilson::stencil", Range(0, threads),
        StencilKernel<Real, Lanes, Rows>{
            site, sweep.order.data(), cells, stretches, threads, first, end, done[first], ready,
            sweep.tuning.prefetch == Prefetch::all, sweep.packs_results, squares});
    std::fill(done.begin() + first, done.begin() + end, ready);
    if (ready == Messages::all) {
      finished += end - first;
    } else {
      ready = sweep.halo.progress(false);
    }
    first = end % stretches;
  }
}

}  // namespace minioverlap::detail
