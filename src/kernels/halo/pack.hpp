#pragma once

// The sender's half of a hop between ranks. It writes to the send buffer of halo.hpp the half
// spinor
//
//   (1 - g_mu) psi(n)  for a forward hop,      U_mu(n)^+ (1 + g_mu) psi(n)  for a backward hop,
//
// which is all that Dslash::transport_spin() does before the half spinor crosses an "edge", the
// boundary of a lane's sub-lattice or of the local lattice. The receiver does the rest, so it needs
// no link of another rank. Nothing here communicates or waits.

#include <algorithm>

#include "core/simd.hpp"
#include "core/target.hpp"
#include "core/views.hpp"
#include "kernels/field_layout.hpp"
#include "kernels/halo/lane_permutations.hpp"
#include "kernels/hops.hpp"
#include "kernels/tuned/arguments.hpp"
#include "kernels/tuned/link.hpp"
#include "kernels/tuned/neighbours.hpp"
#include "kernels/tuned/simd_field.hpp"
#include "kernels/tuned/site_layout.hpp"
#include "kernels/tuned/spin_projection.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

/// Writes the half spinor that `hop` takes from an outer site of `field` to a position in its face.
template <int Lanes, int Rows, int Hop = 0, class Real>
KOKKOS_FORCEINLINE_FUNCTION void pack_outer_site(const StencilArguments<Real>& args, int hop,
                                                 const Real* field, Index outer_site,
                                                 Index position, int rhs) {
  // The projection needs the hop at compile time, so Hop counts up until it equals `hop`.
  if constexpr (Hop + 1 < hop_count) {
    if (hop != Hop) {
      pack_outer_site<Lanes, Rows, Hop + 1>(args, hop, field, outer_site, position, rhs);
      return;
    }
  }
  using Field = SimdField<Real, Lanes>;
  using Table = Neighbours<Real, Lanes>;
  const Link<Real, Lanes, Rows> u(link_at<Lanes, Rows>(args.links, outer_site, direction_of(Hop)));
  const int inner_length = Table::face_inner_length(args, Hop);
  Real* packed =
      value_barrier(args.faces[Hop].to_send) + Table::face_offset(args, Hop, position, rhs);

  const auto pack_spin = [&](typename Field::ColourVector h, Real* to) MINIOVERLAP_INLINED {
    if constexpr (!is_forward(Hop)) h = u.adjoint_times(h);
    if constexpr (Lanes > 1 && !is_in_time(Hop)) {
      Table::permute(args, h, Hop, LanePermutation::into_face);
    }
    if constexpr (Lanes == 1) {
      Field::store_colours(to, h);
    } else {
      MINIOVERLAP_UNROLL
      for (int c = 0; c < 3; ++c) {
        store_first<Lanes>(to + 2 * c * inner_length, h.z[c].re, inner_length);
        store_first<Lanes>(to + (2 * c + 1) * inner_length, h.z[c].im, inner_length);
      }
    }
  };
  const Real* psi = Field::spinor_at(field, outer_site);
  pack_spin(project_spin<Hop, 0, Lanes>(psi), packed);
  pack_spin(project_spin<Hop, 1, Lanes>(psi), packed + colour_vector_reals * inner_length);
}

/// A work item is one outer site of the halo, with all its right-hand sides.
template <class Real, int Lanes, int Rows>
struct PackKernel {
  StencilArguments<Real> args;
  /// These two are as in SiteLayout.
  const int* face_sources;
  Index face_start[hop_count];  // NOLINT: std::array is not available in device code
  PackFrom vector;

  KOKKOS_FUNCTION void operator()(Index i) const {
    const int hop = face_sources[i] % hop_count;
    const Index source = face_sources[i] / hop_count;
    for (int rhs = 0; rhs < args.rhs_count; ++rhs) {
      const Real* field = vector == PackFrom::result ? value_barrier(args.matvecs[rhs].out)
                                                     : value_barrier(args.matvecs[rhs].in);
      pack_outer_site<Lanes, Rows>(args, hop, field, source, i - face_start[hop], rhs);
    }
  }
};

/// Queues one kernel that packs all faces of all right-hand sides.
template <class Real, int Lanes, int Rows>
void pack_faces(const StencilArguments<Real>& args, const SiteLayout& layout, PackFrom vector) {
  const PhaseRegion region(Phase::halo);
  PackKernel<Real, Lanes, Rows> kernel{};
  kernel.args = args;
  kernel.face_sources = layout.face_sources.data();
  std::copy_n(layout.face_start.begin(), hop_count, kernel.face_start);
  kernel.vector = vector;
  Kokkos::parallel_for("minioverlap::wilson::pack_faces",
                       large_kernel_range(ExecutionSpace(), 0, layout.face_start.back()), kernel);
}

}  // namespace minioverlap::detail
