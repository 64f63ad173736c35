#pragma once

// A stencil launch on a CPU: Dslash::apply() for every outer site, in the cache-blocked order of
// site_order.hpp, with prefetching, while the halo travels. No bit of a result depends on any of
// that.
//
// Each thread has a contiguous share of the order, and every share is cut into the same number of
// chunks. While faces of the halo are missing, one parallel_for does one chunk of each thread, and
// MPI is called between two of them so that the messages advance. An outer site whose face is late
// is skipped, and computed in a later pass over its chunk. Once the whole halo is there, one
// parallel_for takes many chunks; without a halo it takes them all.

#include <algorithm>
#include <array>
#include <optional>

#include "core/target.hpp"
#include "core/views.hpp"
#include "kernels/halo/halo.hpp"
#include "kernels/halo/pack.hpp"
#include "kernels/hops.hpp"
#include "kernels/tuned/arguments.hpp"
#include "kernels/tuned/cpu/prefetcher.hpp"
#include "kernels/tuned/cpu/site_order.hpp"
#include "kernels/tuned/dslash.hpp"
#include "kernels/tuned/neighbours.hpp"
#include "kernels/tuned/site_layout.hpp"
#include "kernels/tuned/stencil_launch.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/kernels/wilson.hpp"

namespace minioverlap::detail {

inline constexpr int most_chunks = 32;
inline constexpr int least_sites_per_chunk = 32;
/// Data is requested so many outer sites before it is needed. On a Zen 5, 2 to 16 do about as well.
inline constexpr int prefetch_distance = 6;

/// One pass over the chunks from `first_chunk` to before `end_chunk`. A work item is a thread.
template <class Real, int Lanes, int Rows>
struct StencilKernel {
  StencilArguments<Real> args;
  const ScheduledSite* order;
  Index outer_sites, chunks, threads;
  int first_chunk, end_chunk;
  /// The faces that were ready in the last pass over these chunks, if there was one.
  std::optional<Halo::Faces> ready_before;
  Halo::Faces ready_now;
  bool prefetches_all, packs_results;
  /// One for each right-hand side and outer site.
  double* squared_norms;

  void operator()(Index thread) const {
    const auto start_of = [&](Index chunk) {
      return (thread * chunks + chunk) * outer_sites / (threads * chunks);
    };
    const Index end = start_of(end_chunk);
    // `ahead` is the place in the order that is being prefetched. It may run on into the next
    // chunk.
    const Index prefetch_end = std::min(end + 8 * prefetch_distance, outer_sites - 1);
    Index ahead = start_of(first_chunk);
    for (int i = 1; i < prefetch_distance; ++i) ahead = next_due(ahead + 1, prefetch_end);

    for (Index i = next_due(start_of(first_chunk), end); i < end; i = next_due(i + 1, end)) {
      ahead = std::min(next_due(ahead + 1, prefetch_end), prefetch_end);
      for (int rhs = 0; rhs < args.rhs_count; ++rhs) {
        // Without this optimisation barrier, compilers work out dozens of addresses before this
        // short loop, and spill them.
        const ScheduledSite* sites = address_barrier(order);
        const Index site = sites[i].outer_site;
        const Prefetcher<Real, Lanes, Rows> prefetcher(args, sites[ahead].outer_site, rhs,
                                                       prefetches_all);
        const auto prefetch_hook = [&]([[maybe_unused]] auto point) MINIOVERLAP_INLINED {
          if constexpr (Lanes > 1) address_barrier(&prefetcher)->template request<point()>();
        };
        const double squared = Dslash<Real, Lanes, Rows>::apply(args, site, rhs, prefetch_hook);
        // It is stored even if no norm is wanted. Under a condition, compilers would put off all
        // the squares until here.
        squared_norms[rhs * outer_sites + site] = squared;
        if (packs_results && order[i].faces_needed != 0) pack_result(site, rhs);
      }
    }
  }

  /// The first place in the order, from i on, whose faces are ready now and were not before. It is
  /// `end` or more if there is none.
  Index next_due(Index i, Index end) const {
    if (!ready_before && ready_now == Halo::all_faces) return i;
    const auto can_run_with = [&](Halo::Faces ready) {
      return (order[i].faces_needed & ~ready) == 0;
    };
    while (i < end && (!can_run_with(ready_now) || (ready_before && can_run_with(*ready_before)))) {
      ++i;
    }
    return i;
  }

  /// Packs a result for the next matvec's halo, while it is still in the nearest cache. An outer
  /// site that reads a hop from another rank is read by that rank in the opposite hop.
  __attribute__((noinline)) void pack_result(Index site, int rhs) const {
    using Table = Neighbours<Real, Lanes>;
    for (int hop = 0; hop < hop_count; ++hop) {
      if ((Table::flags(args, site) & halo_flag(hop)) == 0) continue;
      pack_outer_site<Lanes, Rows>(args, opposite_hop(hop), args.matvecs[rhs].out, site,
                                   Table::table_entry(args, site, hop), rhs);
    }
  }
};

template <class Real, int Lanes, int Rows>
void launch_stencil(const StencilLaunch<Real>& launch) {
  const Index outer_sites = launch.layout.outer_sites;
  const Index threads = ExecutionSpace().concurrency();
  const int chunks = std::clamp<int>(outer_sites / threads / least_sites_per_chunk, 1, most_chunks);

  StencilKernel<Real, Lanes, Rows> kernel{};
  kernel.args = launch.args;
  kernel.order = launch.site_order.data();
  kernel.outer_sites = outer_sites;
  kernel.chunks = chunks;
  kernel.threads = threads;
  kernel.prefetches_all = launch.tuning.prefetch == Prefetch::all;
  kernel.packs_results = launch.packs_results;
  kernel.squared_norms = launch.norms.terms(outer_sites, launch.args.rhs_count);

  // The faces that were ready in the last pass over each chunk. It is finished once they all were.
  std::array<std::optional<Halo::Faces>, most_chunks> last_pass{};
  Halo::Faces ready = launch.halo.poll();
  int first = 0;
  int finished = 0;
  while (finished < chunks) {
    const bool has_whole_halo = ready == Halo::all_faces;
    if (!has_whole_halo && last_pass[first] == ready) {
      // Everything that can be computed with these faces has been.
      ready = launch.halo.wait_for_a_message();
      continue;
    }
    int end = first + 1;
    while (has_whole_halo && end < chunks && last_pass[end] == last_pass[first]) ++end;

    kernel.first_chunk = first;
    kernel.end_chunk = end;
    kernel.ready_before = last_pass[first];
    kernel.ready_now = ready;
    Kokkos::parallel_for("minioverlap::wilson::stencil", Range(0, threads), kernel);
    std::fill(last_pass.begin() + first, last_pass.begin() + end, ready);

    if (has_whole_halo) {
      finished += end - first;
    } else {
      ready = launch.halo.poll();
    }
    first = end % chunks;
  }
}

}  // namespace minioverlap::detail
