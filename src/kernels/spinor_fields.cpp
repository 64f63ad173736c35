#include "kernels/spinor_fields.hpp"

#include "core/random.hpp"
#include "core/target.hpp"
#include "core/views.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

void fill_gaussian_spinors(const Vector& x, const SiteMap& map, const Geometry& geometry,
                           std::uint64_t seed) {
  const Coordinates local = geometry.local();
  const Coordinates origin = geometry.origin();
  const Coordinates extents = geometry.extents();
  Kokkos::parallel_for(
      "minioverlap::wilson::fill_random", Range(0, map.slots), KOKKOS_LAMBDA(Index slot) {
        const Index site = map.site(slot);
        const bool is_padding = site < 0;
        const Index global_site = is_padding ? 0 : extents.index_of(origin + local.site_at(site));
        RandomStream random(seed, global_site, Purpose::vector);
        for (int c = 0; c < spinor_reals; ++c) {
          x(map.offset(slot, spinor_reals, c)) = is_padding ? 0 : random.gaussian();
        }
      });
}

void gamma5_axpby(const Vector& out, double a, const Vector& in, double b, const SiteMap& map) {
  // A group of slots holds `half` reals of upper spins, and then as many of lower spins.
  const Index half = Index{half_spinor_reals} * map.inner_length;
  // A work item swaps one pair of reals on a device, where adjacent threads should read adjacent
  // reals. On the host it swaps all pairs of a group, in a loop that vectorises.
  const Index pairs_per_item = on_device ? 1 : half;
  Kokkos::parallel_for(
      "minioverlap::wilson::gamma5", Range(0, map.slots * spinor_reals / (2 * pairs_per_item)),
      KOKKOS_LAMBDA(Index item) {
        const Index first_pair = item * pairs_per_item;
        const Index first = 2 * first_pair - first_pair % half;
        for (Index i = first; i < first + pairs_per_item; ++i) {
          const double upper = a * in(i + half) + (b == 0 ? 0 : b * out(i));
          const double lower = a * in(i) + (b == 0 ? 0 : b * out(i + half));
          out(i) = upper;
          out(i + half) = lower;
        }
      });
}

}  // namespace minioverlap::detail
