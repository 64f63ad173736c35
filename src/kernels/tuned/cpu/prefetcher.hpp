#pragma once

// Software prefetching for the tuned stencil on a CPU. While the kernel computes one outer site, a
// Prefetcher requests what a later one will read and write. It requests a share of every array at
// each of the kernel's prefetch points, since an even flow keeps the most requests in flight.
//
// It always requests the "streams", which no earlier outer site of the launch has read: the site's
// own links, its neighbour in +t, its result and its first term. With Prefetch::all it also
// requests the neighbours in y, z and -t, their links, and any clover term. The neighbours have
// mostly been read before, but guessing which are still in cache goes wrong too often.

#include <array>

#include "core/target.hpp"
#include "kernels/field_layout.hpp"
#include "kernels/hops.hpp"
#include "kernels/link_storage.hpp"
#include "kernels/tuned/arguments.hpp"
#include "kernels/tuned/dslash.hpp"
#include "kernels/tuned/link.hpp"
#include "kernels/tuned/neighbours.hpp"
#include "kernels/tuned/simd_field.hpp"
#include "kernels/tuned/site_clover.hpp"
#include "kernels/tuned/site_layout.hpp"
#include "lattice/clover.hpp"
#include "linalg/kernel_matvec.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {

template <class Real, int Lanes, int Rows, Prefetch Prefetched>
class Prefetcher {
  using Field = SimdField<Real, Lanes>;
  using Table = Neighbours<Real, Lanes>;

 public:
  KOKKOS_FORCEINLINE_FUNCTION Prefetcher(const StencilArguments<Real>& args, Index outer_site,
                                         int rhs) {
    const KernelMatvec<Real>& matvec = args.matvecs[rhs];
    const int flags = Table::flags(args, outer_site);
    own_links_ = link_at<Lanes, Rows>(args.links, outer_site, 0);
    next_in_time_ = Field::spinor_at(
        matvec.in, Table::local_neighbour(args, outer_site, flags, forward_hop(time_direction)));
    out_ = Field::spinor_at(matvec.out, outer_site);
    term_ = matvec.term_count > 0 ? Field::spinor_at(matvec.terms[0], outer_site) : out_;

    if constexpr (Prefetched == Prefetch::all) {
      clover_ = args.clover != nullptr ? clover_at<Lanes>(args.clover, outer_site) : nullptr;
      // Most outer sites read no halo. One test for that saves them a test for each hop.
      if (MINIOVERLAP_RARELY(flags >= halo_flag(0))) {
        find_neighbours(args, matvec.in, outer_site, flags);
      } else {
        find_neighbours(args, matvec.in, outer_site, /*flags=*/0);
      }
    }
  }

  /// Requests the shares that are due at one prefetch point.
  template <int Point>
  KOKKOS_FORCEINLINE_FUNCTION void request() const {
    request_share<site_links_size, Point, stream_period>(own_links_);
    request_share<spinor_size, Point, stream_period>(next_in_time_);
    request_share<spinor_size, Point, stream_period>(out_);
    request_share<spinor_size, Point, stream_period>(term_);

    if constexpr (Prefetched == Prefetch::all) {
      // The offsets to Point stagger the requests.
      request_share<spinor_size, Point + 1, neighbour_period>(in_y_and_z_[0]);
      request_share<spinor_size, Point + 3, neighbour_period>(in_y_and_z_[1]);
      request_share<spinor_size, Point + 5, neighbour_period>(in_y_and_z_[2]);
      request_share<spinor_size, Point + 7, neighbour_period>(in_y_and_z_[3]);
      request_share<spinor_size / 2, Point + 9, neighbour_period>(previous_in_time_);
      for (const Real* u : backward_links_)
        request_share<link_size, Point + 9, neighbour_period>(u);
      if (clover_ != nullptr) request_share<clover_size, Point + 1, clover_period>(clover_);
    }
  }

 private:
  KOKKOS_FORCEINLINE_FUNCTION void find_neighbours(const StencilArguments<Real>& args,
                                                   const Real* in, Index outer_site, int flags) {
    const auto neighbour = [&](int hop) MINIOVERLAP_INLINED {
      return Table::local_neighbour(args, outer_site, flags, hop);
    };
    for (int i = 0; i < 4; ++i)
      in_y_and_z_[i] = Field::spinor_at(in, neighbour(forward_hop(1) + i));
    for (int mu = 1; mu < 4; ++mu) {
      backward_links_[mu - 1] = link_at<Lanes, Rows>(args.links, neighbour(backward_hop(mu)), mu);
    }
    // The backward hop in time reads only the lower two spins.
    previous_in_time_ =
        Field::spinor_at(in, neighbour(backward_hop(time_direction))) + spinor_size / 2;
  }

  /// The reals of one outer site.
  static constexpr int spinor_size = spinor_reals * Lanes;
  static constexpr int link_size = reals_per_link(Rows) * Lanes;
  static constexpr int site_links_size = link_reals_per_site(Rows) * Lanes;
  static constexpr int clover_size = clover_reals * Lanes;

  /// With packs shorter than a cache line the core is the limit, and fewer, larger shares take
  /// fewer instructions. These periods were the fastest of those tried on a Zen 5, for AVX-512 and
  /// AVX2.
  static constexpr bool pack_fills_line = Lanes * sizeof(Real) == 64;
  static constexpr int stream_period = pack_fills_line ? 1 : 2;
  static constexpr int neighbour_period = pack_fills_line ? 1 : 10;
  /// Each of its shares costs a test even where there is no clover term.
  static constexpr int clover_period = 2 * stream_period;

  /// Of the Count reals from `start` on, requests an equal share at every Period-th point.
  template <int Count, int Point, int Period>
  KOKKOS_FORCEINLINE_FUNCTION static void request_share(const Real* start) {
    if constexpr (Point % Period == 0) {
      prefetch<Count, Point % prefetch_points / Period, prefetch_points / Period>(start);
    }
  }

  const Real *own_links_, *next_in_time_, *out_, *term_, *clover_, *previous_in_time_;
  std::array<const Real*, 4> in_y_and_z_;
  std::array<const Real*, 3> backward_links_;
};

}  // namespace minioverlap::detail
