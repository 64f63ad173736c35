#pragma once

// Takes links of SU(3) from one format of link_storage.hpp to another. It reads only the first two
// rows. A third is rebuilt just as the stencil would rebuild it, in the same precision and with the
// same SIMD width, so that both formats give the stencil the same bits. Nothing here communicates
// or waits.

#include "core/target.hpp"
#include "core/views.hpp"
#include "kernels/field_layout.hpp"
#include "kernels/link_storage.hpp"
#include "kernels/tuned/link.hpp"
#include "kernels/tuned/simd_field.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

/// A work item is an outer site.
template <class Real, int Lanes, int FromRows, int ToRows>
struct CopyLinksKernel {
  Real* to;
  const Real* from;

  KOKKOS_FUNCTION void operator()(Index outer_site) const {
    using Field = SimdField<Real, Lanes>;
    for (int mu = 0; mu < 4; ++mu) {
      const RegisterLink<Real, Lanes, 2> link(link_at<Lanes, FromRows>(from, outer_site, mu));
      Real* stored = link_at<Lanes, ToRows>(to, outer_site, mu);
      MINIOVERLAP_UNROLL
      for (int row = 0; row < ToRows; ++row) {
        Field::store_colours(stored + row * colour_vector_reals * Field::inner_length,
                             {{link.u(row, 0), link.u(row, 1), link.u(row, 2)}});
      }
    }
  }
};

/// `to` gets Rows rows. It may be `from` if that has as many.
template <class Real, int Lanes, int Rows>
void copy_links(Real* to, const Real* from, int from_rows, Index outer_sites) {
  with_link_rows(from_rows, [&](auto rows) {
    const CopyLinksKernel<Real, Lanes, decltype(rows)::value, Rows> kernel{to, from};
    Kokkos::parallel_for("minioverlap::wilson::copy_links", Range(0, outer_sites), kernel);
  });
}

}  // namespace minioverlap::detail
