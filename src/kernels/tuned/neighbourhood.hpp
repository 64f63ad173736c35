#pragma once

// Where the tuned stencil finds a cell's neighbours: in other cells, in other lanes, or in the
// halo.

#include <cstdint>

#include "core/simd.hpp"
#include "kernels/tuned/layout.hpp"
#include "kernels/tuned/operands.hpp"
#include "kernels/tuned/spinor.hpp"
#include "lattice/clover.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {

/// A cell of one column, with its flags from the neighbour table.
struct Place {
  Index cell;
  int column, flags;
};

template <class Real, int Lanes, int Rows>
struct Neighbourhood : Operands<Real> {
  using C = Cells<Real, Lanes>;
  using Z = typename C::Z;
  using Colours = typename C::Colours;

  KOKKOS_FORCEINLINE_FUNCTION int entry(Index cell, int which) const {
    return this->neighbours[table_index(cell, which, Lanes)];
  }
  KOKKOS_FORCEINLINE_FUNCTION int flags(Index cell) const { return entry(cell, hop_count); }
  /// If all lanes' neighbours are in the halo, the cell itself stands in: its data is at hand.
  KOKKOS_FORCEINLINE_FUNCTION Index neighbour(Index cell, int cell_flags, int hop) const {
    return MINIOVERLAP_RARELY(cell_flags & remote_flag(hop)) ? cell + this->faces[hop].wrap
                                                             : entry(cell, hop);
  }
  KOKKOS_FORCEINLINE_FUNCTION static const Real* spinor(const Real* field, Index cell) {
    return field + C::offset(cell, spinor_reals);
  }
  KOKKOS_FORCEINLINE_FUNCTION const Real* link(Index cell, int mu) const {
    return this->links + C::offset(cell, 4 * 6 * Rows) + mu * 6 * Rows * C::run;
  }
  KOKKOS_FORCEINLINE_FUNCTION const Real* clover_of(Index cell) const {
    return this->clover + C::offset(cell, clover_reals);
  }

  KOKKOS_FORCEINLINE_FUNCTION int face_run(int hop) const {
    return Lanes > 1 && hop / 2 != time_direction ? this->faces[hop].lanes : C::run;
  }
  KOKKOS_FORCEINLINE_FUNCTION Index in_face(int hop, Index place, int column) const {
    const int run = face_run(hop);
    return offset_of(Lanes > 1 ? place * run : place, half_spinor_reals * this->column_count, run) +
           column * half_spinor_reals * run;
  }
  KOKKOS_FORCEINLINE_FUNCTION const std::int32_t* permutation(int hop, Permutation which) const {
    return this->permutations + (hop * permutation_count + which) * Lanes * (int{sizeof(Real)} / 4);
  }
  KOKKOS_FORCEINLINE_FUNCTION void permute(Colours& h, int hop, Permutation which) const {
    const std::int32_t* from = permutation(hop, which);
    MINIOVERLAP_UNROLL
    for (Z& z : h.z) z = {permute_words(z.re, from), permute_words(z.im, from)};
  }

  /// Brings a half spinor across the edge of the sub-lattices: from other lanes, from the halo, and
  /// in time with the boundary's sign.
  template <int Hop, int Spin>
  KOKKOS_FORCEINLINE_FUNCTION void cross_edge(Colours& h, const Place& at) const {
    constexpr bool in_time = Hop / 2 == time_direction;
    constexpr bool has_lanes = Lanes > 1 && !in_time;
    if constexpr (has_lanes) permute(h, Hop, across_lanes);
    if ((at.flags & remote_flag(Hop)) != 0) {
      const Real* half = this->faces[Hop].received + in_face(Hop, entry(at.cell, Hop), at.column);
      MINIOVERLAP_UNROLL
      for (int c = 0; c < 3; ++c) {
        const Z z = C::get(half, 3 * Spin + c, face_run(Hop));
        if constexpr (has_lanes) {
          const std::int32_t* from = permutation(Hop, out_of_face);
          h.z[c] = {merge_words(z.re, from, h.z[c].re), merge_words(z.im, from, h.z[c].im)};
        } else {
          h.z[c] = z;
        }
      }
    }
    MINIOVERLAP_UNROLL
    for (int c = 0; c < 3 && in_time; ++c) h.z[c] = h.z[c].scaled(this->time_edge[Hop % 2]);
  }
};

}  // namespace minioverlap::detail
