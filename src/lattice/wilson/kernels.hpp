#pragma once

// The stencil. One source serves both precisions, every SIMD width, batches and GPUs.

#include "lattice/wilson/clover_product.hpp"
#include "lattice/wilson/operands.hpp"
#include "lattice/wilson/sweep_order.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays): std::array is not available in device code
namespace minioverlap::detail {

/// The most columns that one work item takes. With more, their sums leave a CPU's first-level
/// cache. On a GPU, neighbouring warps take the columns and share the links through the cache.
inline constexpr int widest_item = on_device ? 1 : 4;

/// A part of a sweep.
template <class Real>
struct Sweep : Operands<Real> {
  const int* neighbours;
  const Real* halo;
  const Real* clover;  // in units of the hopping term, or null
  double kappa;
  Real time_edge[2];  // the factor of a hop in time that leaves the rank's box
  int spin_swap;      // 2 for g5, else 0
  Index begin, end;   // the cells to compute
  Index strips;
  const Visit* order;        // on the host
  int launch_column, width;  // on the host: the columns of this launch
  double* squared_norms;     // for each column and strip, or null
};

/// out = factor [g5] (1 - kappa (H + clover)) in + terms, for up to Width columns, and |out|^2.
///
/// Per site it must read 48 or 72 reals of links and 72 of any clover term. For each column it must
/// read 24 of `in` and 24 of each term, and write 24.
template <class Real, int Lanes, int Width>
struct StencilKernel : Sweep<Real> {
  using C = Cells<Real, Lanes>;
  using Z = typename C::Z;
  using Colours = typename C::Colours;
  using Link = typename C::Link;
  static constexpr int run = C::run;
  static constexpr bool prefetches = Lanes > 1;

  struct Sum {
    Colours spins[4];
  };
  /// A cell at work, and the one whose data is requested meanwhile.
  struct Work {
    Sum* sums;
    const KernelColumn<Real>* columns;
    int first_column;
    Index cell;
    const int* entries;
    int flags;
    Index ahead;
    const int* entries_ahead;
    int far_hops;
  };
  enum class Reach { inside, other_lanes, other_rank };

  KOKKOS_FORCEINLINE_FUNCTION const int* entries_of(Index cell) const {
    return this->neighbours + offset_of(cell, table_entries, table_run(Lanes));
  }
  KOKKOS_FORCEINLINE_FUNCTION static Index entry(const int* entries, int which) {
    return entries[which * table_run(Lanes)];
  }
  KOKKOS_FORCEINLINE_FUNCTION const Real* link(Index cell, int mu) const {
    return this->template link_at<Lanes>(cell, mu);
  }
  template <class Step>
  KOKKOS_FORCEINLINE_FUNCTION void for_each_column(const Step& step) const {
    if constexpr (Width == 1) {
      step(0);
    } else {
      MINIOVERLAP_NO_UNROLL
      for (int i = 0; i < this->width; ++i) step(i);
    }
  }

  /// The hops in time come first, and each is all that its two spins have received so far. A
  /// spatial hop is rebuilt to two spins.
  template <int Hop, int Spin>
  KOKKOS_FORCEINLINE_FUNCTION void accumulate(Sum& sum, const Colours& h, Real time_factor) const {
    MINIOVERLAP_UNROLL
    for (int c = 0; c < 3; ++c) {
      if constexpr (Hop / 2 == time_direction) {
        sum.spins[2 * (Hop % 2) + Spin].z[c] = h.z[c].scaled(time_factor);
      } else {
        using Row = Projector<Hop, Spin>;
        Z& own = sum.spins[Spin].z[c];
        Z& partner = sum.spins[Row::partner].z[c];
        own = own + h.z[c];
        partner = plus_rotated<4 - Row::power>(partner, h.z[c]);
      }
    }
  }

  /// The link of a backward hop lives with the neighbour, so it is applied before the result
  /// crosses to other lanes, or by the other rank.
  template <int Hop, int Spin, Reach To>
  KOKKOS_FORCEINLINE_FUNCTION Colours hop(const Real* psi, const Link& u) const {
    constexpr bool forward = Hop % 2 == 0;
    if constexpr (To == Reach::other_rank && !forward) {
      return C::get_spin(psi, Spin);
    } else {
      const std::int32_t* from = this->template lanes_across<Lanes>(Hop);
      Colours h = u.template transport<Hop>([&](int c) MINIOVERLAP_INLINED {
        if (To == Reach::other_rank) return C::get(psi, 3 * Spin + c);
        const Z z = C::template project<Hop, Spin>(psi, c);
        return To == Reach::other_lanes && forward ? C::in_other_lanes(z, from) : z;
      });
      if constexpr (To == Reach::other_lanes && !forward) {
        MINIOVERLAP_UNROLL
        for (int c = 0; c < 3; ++c) h.z[c] = C::in_other_lanes(h.z[c], from);
      }
      return h;
    }
  }

  /// Requests an eighth of what the cell ahead streams from memory, and this hop's operands if they
  /// are far. An even flow of requests keeps the most of them under way.
  template <int Hop>
  KOKKOS_FORCEINLINE_FUNCTION void request(const Work& work, int i) const {
    constexpr int part = (Hop + 2) % hop_count;
    const KernelColumn<Real>& column = work.columns[i];
    const Index here = C::offset(work.ahead, spinor_reals);
    const Index later = C::offset(entry(work.entries_ahead, 2 * time_direction), spinor_reals);
    if (i == 0) {
      prefetch<48 * run, part, hop_count>(link(work.ahead, 0));
      if (MINIOVERLAP_RARELY(this->link_reals > 12 || this->clover != nullptr)) {
        if (this->link_reals > 12)
          prefetch<24 * run, part, hop_count>(link(work.ahead, 0) + 48 * run);
        if (this->clover != nullptr) {
          prefetch<clover_reals * run, part, hop_count>(this->clover +
                                                        C::offset(work.ahead, clover_reals));
        }
      }
    }
    prefetch<spinor_reals * run, part, hop_count>(column.in + later);
    prefetch<spinor_reals * run, part, hop_count>(column.out + here);
    if (column.streamed != nullptr)
      prefetch<spinor_reals * run, part, hop_count>(column.streamed + here);
    if constexpr (Hop >= 2 && Hop != 2 * time_direction) {
      if ((work.far_hops & 1 << Hop) == 0) return;
      constexpr int unread = Hop / 2 == time_direction ? half_spinor_reals * run : 0;
      const Index far = entry(work.entries_ahead, Hop);
      prefetch<spinor_reals * run - unread>(column.in + C::offset(far, spinor_reals) + unread);
      if (Hop % 2 == 1 && i == 0) prefetch<12 * run>(link(far, Hop / 2));
    }
  }

  template <int Hop, Reach To>
  KOKKOS_FORCEINLINE_FUNCTION void add_hop(const Work& work) const {
    const Index next = entry(work.entries, Hop);
    const Real time_factor = (work.flags & edge_flag(Hop)) != 0 ? this->time_edge[Hop % 2] : 2;
    const Link u(link(Hop % 2 == 0 || To == Reach::other_rank ? work.cell : next, Hop / 2),
                 this->link_reals);
    for_each_column([&](int i) MINIOVERLAP_INLINED {
      if constexpr (prefetches) request<Hop>(work, i);
      const Real* psi = To != Reach::other_rank
                            ? work.columns[i].in + C::offset(next, spinor_reals)
                            : this->halo + C::offset(next, half_spinor_reals * this->column_count) +
                                  (work.first_column + i) * half_spinor_reals * run;
      Sum& sum = *read_again(work.sums + i);
      accumulate<Hop, 0>(sum, hop<Hop, 0, To>(psi, u), time_factor);
      accumulate<Hop, 1>(sum, hop<Hop, 1, To>(psi, u), time_factor);
    });
  }

  template <int Hop>
  KOKKOS_FORCEINLINE_FUNCTION void add_hop(const Work& work) const {
    constexpr int lane_flag = Lanes > 1 && Hop / 2 != time_direction ? edge_flag(Hop) : 0;
    if (!MINIOVERLAP_RARELY((work.flags & (lane_flag | remote_flag(Hop))) != 0)) {
      add_hop<Hop, Reach::inside>(work);
    } else if (lane_flag == 0 || (work.flags & remote_flag(Hop)) != 0) {
      add_hop<Hop, Reach::other_rank>(work);
    } else if constexpr (lane_flag != 0) {
      add_hop<Hop, Reach::other_lanes>(work);
    }
  }

  /// Writes one cell of the result and returns its squared norms.
  KOKKOS_FORCEINLINE_FUNCTION auto finish(const KernelColumn<Real>& column, Index cell,
                                          const Sum& sum) const {
    const Index here = C::offset(cell, spinor_reals);
    const double factor = column.factor();
    const auto diagonal = static_cast<Real>(factor);
    const auto off_diagonal = static_cast<Real>(-factor * this->kappa);
    Z squares{};
    MINIOVERLAP_UNROLL
    for (int spin = 0; spin < 4; spin += 2) {
      const Index target = here + 6 * run * (spin ^ this->spin_swap);
      Z z[6];
      MINIOVERLAP_UNROLL
      for (int i = 0; i < 6; ++i) {
        z[i] = C::get(column.in + here, 3 * spin + i).scaled(diagonal) +
               sum.spins[spin + i / 3].z[i % 3].scaled(off_diagonal);
      }
      MINIOVERLAP_NO_UNROLL
      for (int t = 0; t < column.term_count; ++t) {
        const auto coefficient = static_cast<Real>(column.coefficients[t]());
        MINIOVERLAP_UNROLL
        for (int i = 0; i < 6; ++i)
          z[i] = z[i] + C::get(column.terms[t] + target, i).scaled(coefficient);
      }
      Real* out = column.out + target;
      MINIOVERLAP_UNROLL
      for (int i = 0; i < 6; ++i) {
        squares = {squares.re + z[i].re * z[i].re, squares.im + z[i].im * z[i].im};
        C::put(out, i, z[i]);
      }
    }
    return squares.re + squares.im;
  }

  KOKKOS_INLINE_FUNCTION void operator()(Index item) const {
    Index strip = 0;
    Visit ahead{};
    int first_column = this->launch_column;
    if constexpr (on_device) {
      const auto warp = static_cast<unsigned>(item / warp_sites);
      first_column = static_cast<int>(warp % this->column_count);
      strip = Index{warp / this->column_count} * warp_sites + item % warp_sites;
      if (strip >= this->strips) return;
    } else {
      strip = this->order[item].strip;
      ahead = this->order[item + 1 < this->strips ? item + 1 : item];
    }

    Sum sums[Width];
    Pack<Real, Lanes> squares[Width] = {};
    MINIOVERLAP_NO_UNROLL
    for (int i = 0; i < strip_cells; ++i) {
      const Index cell = this->begin + strip * strip_cells + i;
      if (strip_cells > 1 && cell == this->end) break;
      const Index later = this->begin + Index{ahead.strip} * strip_cells + i;
      const Work work{sums,
                      this->columns + first_column,
                      first_column,
                      cell,
                      entries_of(cell),
                      static_cast<int>(entry(entries_of(cell), hop_count)),
                      later,
                      entries_of(later),
                      ahead.far_hops};
      add_hop<6>(work);
      add_hop<7>(work);
      add_hop<0>(work);
      add_hop<1>(work);
      add_hop<2>(work);
      add_hop<3>(work);
      add_hop<4>(work);
      add_hop<5>(work);
      for_each_column([&](int c) MINIOVERLAP_INLINED {
        Sum& sum = *read_again(sums + c);
        if (this->clover != nullptr) {
          add_clover<Real, Lanes>(sum.spins, this->clover + C::offset(work.cell, clover_reals),
                                  work.columns[c].in + C::offset(work.cell, spinor_reals));
        }
        squares[c] += finish(work.columns[c], work.cell, *read_again(&sum));
      });
    }
    if (this->squared_norms == nullptr) return;
    for_each_column([&](int c) MINIOVERLAP_INLINED {
      this->squared_norms[(first_column + c) * this->strips + strip] = lane_sum<Lanes>(squares[c]);
    });
  }
};

}  // namespace minioverlap::detail
// NOLINTEND(modernize-avoid-c-arrays)
