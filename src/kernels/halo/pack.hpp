#pragma once

// The sender's half of a hop between ranks: all of Site::half_spinor() that comes before the edge.

#include <algorithm>

#include "core/simd.hpp"
#include "core/views.hpp"
#include "kernels/tuned/cpu/avx2_link.hpp"
#include "kernels/tuned/dslash.hpp"
#include "kernels/tuned/layout.hpp"
#include "kernels/tuned/spinor.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {

/// Writes the half spinor that `hop` takes from a cell of `field` to its place in the face.
template <int Hop = 0, class Real, int Lanes, int Rows>
KOKKOS_FORCEINLINE_FUNCTION void pack_cell(const Site<Real, Lanes, Rows>& site, int hop,
                                           const Real* field, Index cell, Index place, int column) {
  if constexpr (Hop + 1 < hop_count) {
    if (hop != Hop) return pack_cell<Hop + 1>(site, hop, field, cell, place, column);
  }
  using C = Cells<Real, Lanes>;
  const LinkFor<Real, Lanes, Rows> u(site.link(cell, Hop / 2));
  const int run = site.face_run(Hop);
  Real* half = settled(site.faces[Hop].to_send) + site.in_face(Hop, place, column);
  const auto pack_spin = [&](typename C::Colours h, Real* to) MINIOVERLAP_INLINED {
    if constexpr (Hop % 2 == 1) h = u.template times<true>(h);
    if constexpr (Lanes > 1 && Hop / 2 != time_direction) site.permute(h, Hop, into_face);
    MINIOVERLAP_UNROLL
    for (int c = 0; c < 3; ++c) {
      store_first<Lanes>(to + 2 * c * run, h.z[c].re, run);
      store_first<Lanes>(to + (2 * c + 1) * run, h.z[c].im, run);
    }
  };
  pack_spin(C::template project<Hop, 0>(site.spinor(field, cell)), half);
  pack_spin(C::template project<Hop, 1>(site.spinor(field, cell)), half + 6 * run);
}

/// Packs all faces of all columns in one launch: of their inputs, or of their results.
template <class Real, int Lanes, int Rows>
struct PackKernel {
  Site<Real, Lanes, Rows> site;
  const int* face_sources;
  Index face_start[hop_count];  // NOLINT: std::array is not available in device code
  bool results;

  KOKKOS_FUNCTION void operator()(Index i) const {
    const int hop = face_sources[i] % hop_count;
    for (int c = 0; c < site.column_count; ++c) {
      pack_cell(site, hop, results ? settled(site.columns[c].out) : settled(site.columns[c].in),
                face_sources[i] / hop_count, i - face_start[hop], c);
    }
  }
};

template <class Real, int Lanes, int Rows>
void pack_faces(const Site<Real, Lanes, Rows>& site, const SiteLayout& layout, bool results) {
  const PhaseRegion region(Phase::halo);
  PackKernel<Real, Lanes, Rows> kernel{site, layout.face_sources.data(), {}, results};
  std::copy_n(layout.face_start.begin(), hop_count, kernel.face_start);
  Kokkos::parallel_for("minioverlap::wilson::pack_faces",
                       large_kernel_range(ExecutionSpace(), 0, layout.face_start.back()), kernel);
}

}  // namespace minioverlap::detail
