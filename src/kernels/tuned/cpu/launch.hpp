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

#include "core/simd.hpp"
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
template <class Real, int Lanes, int Rows, Prefetch Prefetched>
struct StencilKernel {
  StencilArguments<Real> args;
  const ScheduledSite* order;
  Index outer_sites, chunks, threads;
  int first_chunk, end_chunk;
  /// The faces that were ready in the last pass over these chunks, if there was one.
  std::optional<Halo::Faces> ready_before;
  Halo::Faces ready_now;
  bool packs_results;
  /// One for each right-hand side and outer site.
  double* squared_norms;

  void operator()(Index thread) const {
    const auto start_of = [&](Index chunk) {
      return (thread * chunks + chunk) * outer_sites / (threads * chunks);
    };
    const Index end = start_of(end_chunk);
    // `ahead` is the place in the order that is being prefetched. It may run on into the next
    // chunk, past outer sites that are not due, but the search for one that is must not take long.
    constexpr int most_places_past_end = 8 * prefetch_distance;
    const Index prefetch_end = std::min(end + most_places_past_end, outer_sites - 1);
    Index ahead = start_of(first_chunk);
    for (int i = 1; i < prefetch_distance; ++i) ahead = next_due(ahead + 1, prefetch_end);

    for (Index i = next_due(start_of(first_chunk), end); i < end; i = next_due(i + 1, end)) {
      ahead = std::min(next_due(ahead + 1, prefetch_end), prefetch_end);
      for (int rhs = 0; rhs < args.rhs_count; ++rhs) {
        // Without this optimisation barrier, compilers work out dozens of addresses before this
        // short loop, and spill them.
        const ScheduledSite* sites = address_barrier(order);
        const Index site = sites[i].outer_site;
        const Prefetcher<Real, Lanes, Rows, Prefetched> prefetcher(args, sites[ahead].outer_site,
                                                                   rhs);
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

  /// An outer site is due in the first pass in which all the faces that it reads are ready.
  bool is_due(const ScheduledSite& site) const {
    const auto can_run_with = [&](Halo::Faces ready) { return (site.faces_needed & ~ready) == 0; };
    const bool is_done = ready_before && can_run_with(*ready_before);
    return can_run_with(ready_now) && !is_done;
  }

  /// The first place in the order, from i on, whose outer site is due. It is `end` or more if there
  /// is none.
  Index next_due(Index i, Index end) const {
    const bool all_are_due = !ready_before && ready_now == Halo::all_faces;
    if (all_are_due) return i;
    while (i < end && !is_due(order[i])) ++i;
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

template <class Real, int Lanes, int Rows, Prefetch Prefetched>
void launch_chunks(const StencilLaunch<Real>& launch) {
  const Index outer_sites = launch.layout.outer_sites;
  const Index threads = ExecutionSpace().concurrency();
  const int chunks = std::clamp<int>(outer_sites / threads / least_sites_per_chunk, 1, most_chunks);

  StencilKernel<Real, Lanes, Rows, Prefetched> kernel{};
  kernel.args = launch.args;
  kernel.order = launch.site_order.data();
  kernel.outer_sites = outer_sites;
  kernel.chunks = chunks;
  kernel.threads = threads;
  kernel.packs_results = launch.packs_results;
  kernel.squared_norms = launch.norms.terms(outer_sites, launch.args.rhs_count);

  // The faces that were ready in the last pass over each chunk, or nothing before its first. A
  // chunk is finished after a pass with the whole halo. The passes go round the chunks in turn.
  std::array<std::optional<Halo::Faces>, most_chunks> ready_in_last_pass{};
  Halo::Faces ready = launch.halo.poll();
  int first = 0;
  int finished = 0;
  while (finished < chunks) {
    const bool has_whole_halo = ready == Halo::all_faces;
    if (!has_whole_halo && ready_in_last_pass[first] == ready) {
      // Everything that can be computed with these faces has been.
      ready = launch.halo.wait_for_a_message();
      continue;
    }
    // With the whole halo, one pass also takes the next chunks that are as far advanced as this.
    int end = first + 1;
    while (has_whole_halo && end < chunks && ready_in_last_pass[end] == ready_in_last_pass[first])
      ++end;

    kernel.first_chunk = first;
    kernel.end_chunk = end;
    kernel.ready_before = ready_in_last_pass[first];
    kernel.ready_now = ready;
    Kokkos::parallel_for("minioverlap::wilson::stencil", Range(0, threads), kernel);
    std::fill(ready_in_last_pass.begin() + first, ready_in_last_pass.begin() + end, ready);

    if (has_whole_halo) {
      finished += end - first;
    } else {
      ready = launch.halo.poll();
    }
    first = end % chunks;
  }
}

/// A small local lattice is faster with a kernel that has no code for the neighbours' prefetches.
/// Each kernel takes long to compile, so only the full SIMD width has that second one.
template <class Real, int Lanes, int Rows>
void launch_stencil(const StencilLaunch<Real>& launch) {
  if constexpr (Lanes > 1 && Lanes == native_lanes<Real>) {
    if (launch.tuning.prefetch == Prefetch::streams) {
      launch_chunks<Real, Lanes, Rows, Prefetch::streams>(launch);
      return;
    }
  }
  launch_chunks<Real, Lanes, Rows, Prefetch::all>(launch);
}

}  // namespace minioverlap::detail
