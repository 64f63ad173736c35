#pragma once

// How the tuned kernels reach the neighbours of an outer site: in another outer site, in other
// lanes, or in the halo. These functions read the neighbour table of site_layout.hpp, the faces of
// halo/halo.hpp and the permutations of halo/lane_permutations.hpp.

#include <cstdint>

#include "core/simd.hpp"
#include "core/target.hpp"
#include "kernels/field_layout.hpp"
#include "kernels/halo/lane_permutations.hpp"
#include "kernels/hops.hpp"
#include "kernels/tuned/arguments.hpp"
#include "kernels/tuned/simd_field.hpp"
#include "kernels/tuned/site_layout.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

/// What a kernel is working on.
struct WorkItem {
  Index outer_site;
  int rhs;
  /// The outer site's flags from the neighbour table.
  int flags;
};

template <class Real, int Lanes>
struct Neighbours {
  using Arguments = StencilArguments<Real>;
  using Field = SimdField<Real, Lanes>;
  using Z = typename Field::Z;
  using ColourVector = typename Field::ColourVector;

  KOKKOS_FORCEINLINE_FUNCTION static int table_entry(const Arguments& args, Index outer_site,
                                                     int entry) {
    return args.neighbour_table[table_index(outer_site, entry, Lanes)];
  }
  KOKKOS_FORCEINLINE_FUNCTION static int flags(const Arguments& args, Index outer_site) {
    return table_entry(args, outer_site, flags_entry);
  }

  /// The local outer site that a hop reads. If every lane's neighbour is in the halo, there is
  /// none, and this is `outer_site` itself: its data is in cache, and cross_edge() discards it.
  KOKKOS_FORCEINLINE_FUNCTION static Index local_neighbour(const Arguments& args, Index outer_site,
                                                           int site_flags, int hop) {
    return MINIOVERLAP_RARELY(site_flags & halo_flag(hop))
               ? outer_site + args.faces[hop].to_opposite_edge
               : table_entry(args, outer_site, hop);
  }

  KOKKOS_FORCEINLINE_FUNCTION static int face_inner_length(const Arguments& args, int hop) {
    return Lanes > 1 && !is_in_time(hop) ? args.faces[hop].lanes : Field::inner_length;
  }
  /// Where the half spinor of one right-hand side starts, for a position in a hop's face.
  KOKKOS_FORCEINLINE_FUNCTION static Index face_offset(const Arguments& args, int hop,
                                                       Index position, int rhs) {
    const int inner_length = face_inner_length(args, hop);
    const Index slot = Lanes > 1 ? position * inner_length : position;
    return offset_of(slot, half_spinor_reals * args.rhs_count, inner_length,
                     Field::adjacent_reals) +
           rhs * half_spinor_reals * inner_length;
  }

  KOKKOS_FORCEINLINE_FUNCTION static const std::int32_t* permutation(const Arguments& args, int hop,
                                                                     LanePermutation which) {
    constexpr int words_per_pack = Lanes * (int{sizeof(Real)} / permuted_word_bytes);
    return args.permutations + permutation_index(hop, which) * words_per_pack;
  }
  KOKKOS_FORCEINLINE_FUNCTION static void permute(const Arguments& args, ColourVector& h, int hop,
                                                  LanePermutation which) {
    const std::int32_t* from = permutation(args, hop, which);
    MINIOVERLAP_UNROLL
    for (Z& z : h.z) z = {permute_words(z.re, from), permute_words(z.im, from)};
  }

  /// Brings one spin of a half spinor across the edge of the sub-lattices. On entry, h is what was
  /// computed from local_neighbour(). On return, each lane has what its true neighbour gives.
  template <int Hop, int Spin>
  KOKKOS_FORCEINLINE_FUNCTION static void cross_edge(const Arguments& args, ColourVector& h,
                                                     const WorkItem& at) {
    constexpr bool in_time = is_in_time(Hop);
    constexpr bool may_change_lanes = Lanes > 1 && !in_time;
    if constexpr (may_change_lanes) permute(args, h, Hop, LanePermutation::across_lanes);

    if ((at.flags & halo_flag(Hop)) != 0) {
      const Real* received = args.faces[Hop].received +
                             face_offset(args, Hop, table_entry(args, at.outer_site, Hop), at.rhs);
      MINIOVERLAP_UNROLL
      for (int c = 0; c < 3; ++c) {
        const Z z = Field::load_complex(received, 3 * Spin + c, face_inner_length(args, Hop));
        if constexpr (may_change_lanes) {
          const std::int32_t* from = permutation(args, Hop, LanePermutation::out_of_face);
          h.z[c] = {merge_words(z.re, from, h.z[c].re), merge_words(z.im, from, h.z[c].im)};
        } else {
          h.z[c] = z;
        }
      }
    }

    if constexpr (in_time) {
      MINIOVERLAP_UNROLL
      for (Z& z : h.z) z = z.scaled(args.time_boundary_signs[is_forward(Hop) ? 0 : 1]);
    }
  }

  /// All that is left of cross_edge() with one lane and no halo: the boundary's sign, if a hop in
  /// time wraps round. The factor is computed, so no thread tests anything. It is exactly 1 or -1.
  template <int Hop>
  KOKKOS_FORCEINLINE_FUNCTION static void apply_time_sign(const Arguments& args, ColourVector& h,
                                                          const WorkItem& at) {
    const auto wraps = static_cast<Real>((at.flags & edge_flag(Hop)) >> Hop);
    const Real factor = 1 + wraps * (args.time_boundary_signs[is_forward(Hop) ? 0 : 1] - 1);
    MINIOVERLAP_UNROLL
    for (Z& z : h.z) z = z.scaled(factor);
  }
};

}  // namespace minioverlap::detail
