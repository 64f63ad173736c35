#pragma once

// The stencil. One source serves both precisions, every SIMD width, batches and GPUs.

#include "kernels/clover_product.hpp"
#include "kernels/hop_sum.hpp"
#include "kernels/sweep.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays): std::array is not available in device code
namespace minioverlap::detail {

/// out = factor [g5] (1 - kappa (H + clover)) in + terms, for up to Width columns, and |out|^2.
///
/// Per site it must read 48 or 72 reals of links and 72 of any clover term. For each column it must
/// read 24 of `in` and 24 of each term, and write 24.
template <class Real, int Lanes, int Rows, int Width>
struct StencilKernel : Sweep<Real> {
  using C = Cells<Real, Lanes>;
  using Z = typename C::Z;
  using Colours = typename C::Colours;
  using Link = typename C::template Link<Rows>;
  using Sum = HopSum<Real, Lanes>;
  static constexpr int run = C::run;

  /// A cell at work, and the cell ahead, whose data is requested meanwhile.
  struct Work {
    struct PerColumn {
      const Real* in;
      /// What the cell ahead streams: the input one time slice later, the output, perhaps a term.
      const Real *later, *out, *term;
      Z squares;
      Sum sum;
    };
    const int *entries, *entries_ahead;
    const Real *links, *links_ahead, *clover_ahead;
    int first_column;
    PerColumn columns[Width];
  };
  /// The flags of a cell are those of the table, and above them the far hops of the cell ahead.
  static constexpr int far_shift = 16;
  static constexpr int clover_flag = 1 << 24;
  enum class Reach { inside, across_edge, other_rank };

  KOKKOS_FORCEINLINE_FUNCTION const int* entries_of(Index cell) const {
    return this->neighbours + offset_of(cell, table_entries, table_run(Lanes));
  }
  KOKKOS_FORCEINLINE_FUNCTION static int entry(const int* entries, int which) {
    return entries[which * table_run(Lanes)];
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

  /// Requests an eighth of what the cell ahead streams from memory, and this hop's operands if they
  /// are far. An even flow of requests keeps the most of them under way.
  template <int Hop>
  KOKKOS_FORCEINLINE_FUNCTION void request(const Work& work, int flags, int i) const {
    constexpr int turn = (Hop + 2) % hop_count;
    constexpr int spinor = spinor_reals * run;
    const auto& column = work.columns[i];
    if (i == 0) {
      prefetch<4 * 6 * Rows * run, turn, hop_count>(work.links_ahead);
      if (turn % 2 == 1 && (flags & clover_flag) != 0) {
        prefetch<clover_reals * run, turn / 2, 4>(work.clover_ahead);
      }
    }
    if constexpr (turn % 2 == 0) {
      prefetch<spinor, turn / 2, 4>(column.later);
    } else if constexpr (turn % 4 == 1) {
      prefetch<spinor, turn / 4, 2>(column.out);
    } else if (column.term != nullptr) {
      prefetch<spinor, turn / 4, 2>(column.term);
    }
    if (Hop < 2 || Hop == 2 * time_direction || (flags & 1 << (far_shift + Hop)) == 0) return;
    constexpr int unread = Hop / 2 == time_direction ? spinor / 2 : 0;
    const Index far = entry(work.entries_ahead, Hop);
    prefetch<spinor - unread>(column.in + C::offset(far, spinor_reals) + unread);
    if (Hop % 2 == 1 && i == 0) prefetch<6 * Rows * run>(Link::at(this->links, far, Hop / 2));
  }

  /// The link of a backward hop lives with the neighbour, so it is applied before the result
  /// crosses to other lanes, or by the other rank.
  template <int Hop, int Spin, Reach To>
  KOKKOS_FORCEINLINE_FUNCTION Colours hop(const Real* psi, const Link& u, Real sign) const {
    constexpr bool forward = Hop % 2 == 0;
    constexpr bool in_time = Hop / 2 == time_direction;
    constexpr bool changes_lanes = To == Reach::across_edge && !in_time;
    const std::int32_t* from = this->template lanes_across<Lanes>(Hop);
    const auto arriving = [&](int c) MINIOVERLAP_INLINED {
      if (To == Reach::other_rank) return C::get(psi, 3 * Spin + c);
      const Z z = C::template project<Hop, Spin>(psi, c);
      return changes_lanes && forward ? C::in_other_lanes(z, from) : z;
    };
    Colours h = To == Reach::other_rank && !forward ? C::get_spin(psi, Spin)
                                                    : u.template transport<Hop>(arriving);
    MINIOVERLAP_UNROLL
    for (int c = 0; c < 3; ++c) {
      if (changes_lanes && !forward) h.z[c] = C::in_other_lanes(h.z[c], from);
      if (in_time && (To != Reach::inside || Lanes == 1)) h.z[c] = h.z[c].scaled(sign);
    }
    return h;
  }

  template <int Hop, Reach To>
  KOKKOS_FORCEINLINE_FUNCTION void add_hop(Work& work, int flags) const {
    const Index next = entry(work.entries, Hop);
    const Real sign = (flags & edge_flag(Hop)) != 0 ? this->time_edge[Hop % 2] : 1;
    const Link u(Hop % 2 == 0 || To == Reach::other_rank ? Link::at(work.links, 0, Hop / 2)
                                                         : Link::at(this->links, next, Hop / 2));
    for_each_column([&](int i) MINIOVERLAP_INLINED {
      if constexpr (Lanes > 1) request<Hop>(work, flags, i);
      const Real* psi = To != Reach::other_rank
                            ? work.columns[i].in + C::offset(next, spinor_reals)
                            : this->halo + C::offset(next, half_spinor_reals * this->column_count) +
                                  (work.first_column + i) * half_spinor_reals * run;
      Sum& sum = work.columns[i].sum;
      sum.template add<Hop, 0>(hop<Hop, 0, To>(psi, u, sign));
      sum.template add<Hop, 1>(hop<Hop, 1, To>(psi, u, sign));
    });
  }

  template <int Hop>
  KOKKOS_FORCEINLINE_FUNCTION void add_hop(Work*& work, int flags) const {
    work = read_again(work);
    constexpr int edge = Lanes > 1 ? edge_flag(Hop) : 0;
    if (!MINIOVERLAP_RARELY((flags & (edge | remote_flag(Hop))) != 0)) {
      add_hop<Hop, Reach::inside>(*work, flags);
    } else if (edge == 0 || (flags & remote_flag(Hop)) != 0) {
      add_hop<Hop, Reach::other_rank>(*work, flags);
    } else if constexpr (edge != 0) {
      add_hop<Hop, Reach::across_edge>(*work, flags);
    }
  }

  /// Writes two spins of one cell of the result, and adds to its squared norms.
  template <bool Lower>
  KOKKOS_FORCEINLINE_FUNCTION void finish(const KernelColumn<Real>& column, Index here,
                                          const Sum& sum, double factor, Z& squares) const {
    const Index target = here + 6 * run * ((Lower ? 2 : 0) ^ this->spin_swap);
    const auto diagonal = static_cast<Real>(factor);
    const auto off_diagonal = static_cast<Real>(-factor * this->kappa);
    Colours two[2];
    sum.template total<Lower>(two);
    Z z[6];
    MINIOVERLAP_UNROLL
    for (int i = 0; i < 6; ++i) {
      z[i] = two[i / 3].z[i % 3].scaled(off_diagonal) +
             C::get(column.in + here, (Lower ? 6 : 0) + i).scaled(diagonal);
    }
    MINIOVERLAP_NO_UNROLL
    for (int t = 0; t < column.term_count; ++t) {
      const auto coefficient = static_cast<Real>(column.coefficients[t]());
      const Real* term = column.terms[t] + target;
      MINIOVERLAP_UNROLL
      for (int i = 0; i < 6; ++i) z[i] = z[i] + C::get(term, i).scaled(coefficient);
    }
    Real* out = column.out + target;
    MINIOVERLAP_UNROLL
    for (int i = 0; i < 6; ++i) {
      squares = {squares.re + z[i].re * z[i].re, squares.im + z[i].im * z[i].im};
      C::put(out, i, z[i]);
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION void look_ahead(Work& work, const KernelColumn<Real>* batch,
                                              Index cell) const {
    work.entries_ahead = entries_of(cell);
    work.links_ahead = Link::at(this->links, cell, 0);
    if (this->clover != nullptr) work.clover_ahead = this->clover + C::offset(cell, clover_reals);
    const Index here = C::offset(cell, spinor_reals);
    const Index later = C::offset(entry(work.entries_ahead, 2 * time_direction), spinor_reals);
    for_each_column([&](int i) MINIOVERLAP_INLINED {
      const KernelColumn<Real>& column = batch[i];
      work.columns[i].later = column.in + later;
      work.columns[i].out = column.out + here;
      work.columns[i].term = column.streamed != nullptr ? column.streamed + here : nullptr;
    });
  }

  KOKKOS_FORCEINLINE_FUNCTION void compute(Work* work, const KernelColumn<Real>* batch, Index cell,
                                           int flags) const {
    const Index here = C::offset(cell, spinor_reals);
    work->entries = entries_of(cell);
    work->links = Link::at(this->links, cell, 0);
    flags |= entry(work->entries, hop_count);
    add_hop<6>(work, flags);
    add_hop<7>(work, flags);
    for_each_column([&](int i) MINIOVERLAP_INLINED {
      if ((flags & clover_flag) != 0) {
        add_clover<Real, Lanes>(work->columns[i].sum.spins,
                                this->clover + C::offset(cell, clover_reals),
                                work->columns[i].in + here);
      }
      work->columns[i].sum.begin_space();
    });
    add_hop<0>(work, flags);
    add_hop<1>(work, flags);
    add_hop<2>(work, flags);
    add_hop<3>(work, flags);
    add_hop<4>(work, flags);
    add_hop<5>(work, flags);
    for_each_column([&](int i) MINIOVERLAP_INLINED {
      const double factor = batch[i].factor();
      auto& column = *read_again(work->columns + i);
      Z squares = column.squares;
      finish<false>(batch[i], here, column.sum, factor, squares);
      finish<true>(batch[i], here, column.sum, factor, squares);
      column.squares = squares;
    });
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

    const KernelColumn<Real>* batch = this->columns + first_column;
    const int flags = ahead.far_hops << far_shift | (this->clover != nullptr ? clover_flag : 0);
    Work work;
    work.first_column = first_column;
    work.clover_ahead = nullptr;
    for_each_column([&](int i) MINIOVERLAP_INLINED {
      work.columns[i].in = batch[i].in;
      work.columns[i].squares = Z{};
    });
    const Index first = this->begin + strip * strip_cells;
    const Index last = first + strip_cells < this->end ? first + strip_cells : this->end;
    const Index lead = (ahead.strip - strip) * strip_cells;
    MINIOVERLAP_NO_UNROLL
    for (Index cell = first; cell < last; ++cell) {
      if constexpr (Lanes > 1) look_ahead(work, batch, cell + lead);
      compute(&work, batch, cell, flags);
    }
    if (this->squared_norms == nullptr) return;
    for_each_column([&](int i) MINIOVERLAP_INLINED {
      this->squared_norms[(first_column + i) * this->strips + strip] =
          lane_sum<Lanes>(work.columns[i].squares.re + work.columns[i].squares.im);
    });
  }
};

}  // namespace minioverlap::detail
// NOLINTEND(modernize-avoid-c-arrays)
