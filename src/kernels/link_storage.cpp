#include "kernels/link_storage.hpp"

#include "core/views.hpp"
#include "minioverlap/lattice/colour_matrix.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {

LinkStorage choose_link_storage(const LinkProperties& measured) {
  constexpr double tolerated_deviation = 1e-14;
  LinkStorage storage;
  if (measured.last_row_deviation < tolerated_deviation) {
    storage.rebuilds_last_row = true;
    storage.last_row_deviation = measured.last_row_deviation;
  }
  return storage;
}

void pack_links(const Kokkos::View<double*>& out, const SiteMap& to, const GaugeField& field,
                int rows, int signed_time_slice) {
  const LinkView& u = field.view();
  const Coordinates local = field.geometry().local();
  Kokkos::parallel_for(
      "minioverlap::wilson::pack_links", Range(0, to.slots), KOKKOS_LAMBDA(Index slot) {
        const bool is_padding = to.site(slot) < 0;
        const Coordinates x = local.site_at(is_padding ? 0 : to.site(slot));
        const Index stride = to.inner_length;
        double* of_site = &out(to.offset(slot, link_reals_per_site(rows), 0));
        for (int mu = 0; mu < 4; ++mu) {
          double factor = 1;
          if (mu == time_direction && x[mu] == signed_time_slice) factor = -1;
          if (is_padding) factor = 0;

          const ColourMatrix& link = u(x, mu);
          double* stored = of_site + mu * reals_per_link(rows) * stride;
          for (int entry = 0; entry < 3 * rows; ++entry) {
            stored[2 * entry * stride] = factor * link(entry / 3, entry % 3).re;
            stored[2 * entry * stride + to.to_imaginary_part()] =
                factor * link(entry / 3, entry % 3).im;
          }
        }
      });
}

}  // namespace minioverlap::detail
