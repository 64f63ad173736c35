#pragma once

// Copies a lattice field into another layout, another precision, or both:
//
//   out(n) = factor in(n)    or    out(n) += factor in(n),    for each local site n.
//
// The kernel is queued on the default execution space instance, and does not communicate.

#include "core/views.hpp"
#include "kernels/field_layout.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

enum class WriteMode { assign, add };

/// `to` and `from` are the layouts of `out` and `in`. The padding of `out` is given zeros. A site
/// has an even number of reals.
template <class To, class From>
void convert_field(const Kokkos::View<To*>& out, const SiteMap& to, const Kokkos::View<From*>& in,
                   const SiteMap& from, int reals_per_site, WriteMode mode = WriteMode::assign,
                   From factor = 1) {
  Kokkos::parallel_for(
      "minioverlap::wilson::convert", Range(0, to.slots), KOKKOS_LAMBDA(Index slot) {
        const Index site = to.site(slot);
        const bool is_padding = site < 0;
        const Index source_slot = is_padding ? 0 : from.slot(site);
        const From* source = &in(from.offset(source_slot, reals_per_site, 0));
        To* target = &out(to.offset(slot, reals_per_site, 0));
        const auto convert = [&](const From& original, To& result) {
          const From real = is_padding ? From{0} : original;
          // Even a factor of 1 would lose a subnormal number, if the processor flushes them.
          const auto value = static_cast<To>(factor == 1 ? real : factor * real);
          result = mode == WriteMode::add ? result + value : value;
        };
        for (Index c = 0; c < reals_per_site; c += 2) {
          convert(source[c * from.inner_length], target[c * to.inner_length]);
          convert(source[c * from.inner_length + from.to_imaginary_part()],
                  target[c * to.inner_length + to.to_imaginary_part()]);
        }
      });
}

}  // namespace minioverlap::detail
