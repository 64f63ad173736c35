#pragma once

// The two kernels of the Wilson operator: the stencil, and the packing of its halo.

#include "lattice/wilson/hops.hpp"
#include "minioverlap/linalg/operator.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays): std::array is not available in device code
namespace minioverlap::detail {

/// out = factor [g5] (1 - kappa H) psi + terms, and |out|^2.
///
/// Per site it must read 24 reals of psi, 48 or 72 of links and 24 for each term, and write 24.
template <class Real, int Lanes>
struct StencilKernel : Hops<Real, Lanes> {
  using Base = Hops<Real, Lanes>;
  using Z = typename Base::Z;
  using Half = typename Base::Half;
  using Base::get;
  using Base::offset;
  using Base::run;

  using Full = typename Base::template Spinor<4>;

  /// Cells in a work item. Unrolled, the eight hops overflow a CPU's cache of decoded instructions,
  /// so each hop runs over a few cells before the next one starts.
  static constexpr int batch = on_device ? 1 : 4;
  /// Cells this close in the order of the sweep are taken to be in cache.
  static constexpr int nearby = 40;

  Index begin, end;  // the cells to compute
  Real* out;
  const Real* halo;
  const Neighbour* neighbours;
  const LaneIndex<Real>* lane_sources;  // Lanes for each hop
  Index cells;
  Real diagonal;      // factor
  Real off_diagonal;  // -factor kappa
  Real time_edge[2];  // the factor of a hop in time that leaves the rank's box
  int spin_swap;      // 6 components for g5, else 0
  int term_count;
  Real coefficients[max_terms];
  const Real* terms[max_terms];

  template <int Hop>
  KOKKOS_FORCEINLINE_FUNCTION Half hop(Index cell) const {
    const Neighbour neighbour = neighbours[hop_count * cell + Hop];
    Half half;
    if (neighbour.kind() == Neighbour::remote) {
      half = Base::get_half(halo + offset(neighbour.cell(), half_spinor_reals));
    } else {
      half = this->template outgoing<Hop>(neighbour.cell());
      if (Hop / 2 != time_direction && neighbour.kind() == Neighbour::wrapped) {
        Base::change_lanes(half, lane_sources + Hop * Lanes);
      }
    }
    if constexpr (Hop % 2 == 0) half = this->template transport<Hop>(cell, half);
    return half;
  }

  /// Requests one eighth of what a cell will stream from memory.
  KOKKOS_FORCEINLINE_FUNCTION void prefetch_streams(Index cell, int eighth) const {
    constexpr int part = spinor_reals / hop_count * run;
    const Index here = offset(cell, spinor_reals) + eighth * part;
    if (this->link_reals == 12) {
      prefetch<6 * run>(this->link_at(cell, 0) + eighth * 6 * run);
    } else {
      prefetch<9 * run>(this->link_at(cell, 0) + eighth * 9 * run);
    }
    const Neighbour later = neighbours[hop_count * cell + 2 * time_direction];
    if (later.kind() != Neighbour::remote) {
      prefetch<part>(this->psi + offset(later.cell(), spinor_reals) + eighth * part);
    }
    prefetch<part>(out + here);
    for (int t = 0; t < term_count; ++t) {
      if (terms[t] != out) prefetch<part>(terms[t] + here);
    }
  }

  /// Spreads the requests for the next batch over the hops of this one, in the order of their
  /// addresses, which the hardware prefetcher can follow.
  template <int Hop>
  KOKKOS_FORCEINLINE_FUNCTION void prefetch_ahead([[maybe_unused]] Index first,
                                                  [[maybe_unused]] int i) const {
    if constexpr (Lanes > 1) {
      if (first + 2 * batch > cells) return;
      const int step = (Hop + 2) % hop_count * batch + i;
      prefetch_streams(first + batch + step / hop_count, step % hop_count);
      if constexpr (Hop >= 2 && Hop != 6) prefetch_far_neighbour<Hop>(first + batch + i);
    }
  }

  template <int Hop>
  KOKKOS_FORCEINLINE_FUNCTION void prefetch_far_neighbour(Index cell) const {
    const Neighbour n = neighbours[hop_count * cell + Hop];
    if (n.kind() == Neighbour::remote) return;
    if (n.kind() == Neighbour::inside && n.cell() <= cell + nearby && n.cell() >= cell - nearby)
      return;
    constexpr int unused = Hop == 7 ? half_spinor_reals : 0;
    prefetch<(spinor_reals - unused) * run>(this->psi + offset(n.cell(), spinor_reals) +
                                            unused * run);
    if constexpr (Hop % 2 == 1) prefetch<12 * run>(this->link_at(n.cell(), Hop / 2));
  }

  /// Adds one hop to the sums of a batch of cells. The hops in time come first: each is all that
  /// its two spins have received so far.
  template <int Hop>
  KOKKOS_FORCEINLINE_FUNCTION void add_hop(Full* sums, Index first, int count) const {
    MINIOVERLAP_NO_UNROLL
    for (int i = 0; i < count; ++i) {
      const Index cell = first + i;
      prefetch_ahead<Hop>(first, i);
      const Half half = hop<Hop>(cell);
      if constexpr (Hop / 2 == time_direction) {
        const bool inside = neighbours[hop_count * cell + Hop].kind() == Neighbour::inside;
        const Real factor = inside ? Real{2} : time_edge[Hop % 2];
        MINIOVERLAP_UNROLL
        for (int k = 0; k < 6; ++k) {
          sums[i].z[2 * (Hop % 2) + k / 3][k % 3] = half.z[k / 3][k % 3].scaled(factor);
        }
      } else {
        Base::template accumulate<Hop>(sums[i], half);
      }
    }
  }

  KOKKOS_INLINE_FUNCTION void operator()(Index item, double& squared_norm) const {
    const Index first = begin + item * batch;
    const int count = batch == 1 || first + batch <= end ? batch : static_cast<int>(end - first);
    Full sums[batch];
    add_hop<6>(sums, first, count);
    add_hop<7>(sums, first, count);
    add_hop<0>(sums, first, count);
    add_hop<1>(sums, first, count);
    add_hop<2>(sums, first, count);
    add_hop<3>(sums, first, count);
    add_hop<4>(sums, first, count);
    add_hop<5>(sums, first, count);
    Pack<Real, Lanes> norm{};
    MINIOVERLAP_NO_UNROLL
    for (int i = 0; i < count; ++i) norm += finish(first + i, sums[i]);
    squared_norm += lane_sum<Lanes>(norm);
  }

  /// Writes one cell of the result and returns its squared norms.
  KOKKOS_FORCEINLINE_FUNCTION Pack<Real, Lanes> finish(Index cell, const Full& sum) const {
    const Index here = offset(cell, spinor_reals);
    Pack<Real, Lanes> norm{};
    MINIOVERLAP_UNROLL
    for (int first = 0; first < 12; first += 6) {
      const Index target = here + 2 * run * (first ^ spin_swap);
      Z z[6];
      MINIOVERLAP_UNROLL
      for (int i = 0; i < 6; ++i) {
        z[i] = get(this->psi + here, first + i).scaled(diagonal) +
               sum.z[(first + i) / 3][i % 3].scaled(off_diagonal);
      }
      MINIOVERLAP_UNROLL
      for (int t = 0; t < max_terms; ++t) {
        if (t >= term_count) continue;
        MINIOVERLAP_UNROLL
        for (int i = 0; i < 6; ++i) z[i] = z[i] + get(terms[t] + target, i).scaled(coefficients[t]);
      }
      MINIOVERLAP_UNROLL
      for (int i = 0; i < 6; ++i) {
        norm += z[i].abs2();
        Base::put(out + target, i, z[i]);
      }
    }
    return norm;
  }
};

/// Writes the half spinors that one hop takes across the edge of the rank's box.
template <class Real, int Lanes>
struct FaceKernel : Hops<Real, Lanes> {
  using Base = Hops<Real, Lanes>;

  Real* face;
  const int* cells;
  const LaneIndex<Real>* lane_sources;
  int hop;

  template <int Hop = 0>
  KOKKOS_FORCEINLINE_FUNCTION typename Base::Half outgoing_of_hop(Index cell) const {
    if constexpr (Hop + 1 < hop_count) {
      if (hop != Hop) return outgoing_of_hop<Hop + 1>(cell);
    }
    return this->template outgoing<Hop>(cell);
  }

  KOKKOS_INLINE_FUNCTION void operator()(Index i) const {
    auto half = outgoing_of_hop(cells[i]);
    Base::change_lanes(half, lane_sources + hop * Lanes);
    MINIOVERLAP_UNROLL
    for (int k = 0; k < 6; ++k) {
      Base::put(face + Base::offset(i, half_spinor_reals), k, half.z[k / 3][k % 3]);
    }
  }
};

}  // namespace minioverlap::detail
// NOLINTEND(modernize-avoid-c-arrays)
