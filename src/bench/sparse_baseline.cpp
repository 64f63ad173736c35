#include <limits>
#include <vector>

#include "bench/timings.hpp"
#include "bench/verification.hpp"
#include "core/target.hpp"
#include "core/views.hpp"
#include "kernels/reference/dslash.hpp"
#include "lattice/clover.hpp"
#include "linalg/crs_matrix.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/colour_matrix.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::bench {

/// Writes one row of Q = g5 (1 - kappa H + clover term). Columns number the sites of the bordered
/// box.
struct WilsonRow {
  detail::CrsMatrix matrix;
  LinkView u;
  Coordinates local, origin, extents;
  double kappa, csw, time_sign;
  int entries_per_row;

  KOKKOS_FUNCTION void put(int& at, const Coordinates& x, int spin, int colour,
                           const ComplexOf<double>& value) const {
    matrix.columns(at) =
        static_cast<int>(12 * u.padded_extents.index_of(x + u.halo_depth)) + 3 * spin + colour;
    matrix.values(at++) = Kokkos::complex<double>(value.re, value.im);
  }

  /// From the gamma matrices, and not from the stencil's blocks.
  KOKKOS_FUNCTION void put_clover(int& at, const Coordinates& x, int spin, int colour) const {
    ComplexOf<double> row[4][3] = {};  // NOLINT: std::array is not available in device code
    row[spin][colour].re = 1;
    for (int mu = 1; mu < 4; ++mu) {
      for (int nu = 0; nu < mu; ++nu) {
        const detail::GammaEntry<> first(mu, spin);
        const detail::GammaEntry<> second(nu, first.column);
        const ComplexOf<double> factor = (first.value * second.value).scaled(-kappa * csw);
        const ColourMatrix strength = detail::field_strength(u, x, mu, nu);
        for (int c = 0; c < 3; ++c) {
          row[second.column][c] = row[second.column][c].plus_product(factor, strength(colour, c));
        }
      }
    }
    for (int i = 0; i < 12; ++i) put(at, x, i / 3, i % 3, row[i / 3][i % 3]);
  }

  KOKKOS_FUNCTION void operator()(Index row) const {
    const Coordinates x = local.site_at(row / 12);
    const int spin = static_cast<int>(row % 12 / 3) ^ 2;
    const int colour = static_cast<int>(row % 3);
    int at = static_cast<int>(row) * entries_per_row;
    csw == 0 ? put(at, x, spin, colour, {1, 0}) : put_clover(at, x, spin, colour);
    for (int hop = 0; hop < 8; ++hop) {
      const int mu = hop / 2;
      const int step = hop % 2 == 0 ? 1 : -1;
      const detail::GammaEntry<> g(mu, spin);
      const Coordinates y = u.neighbour(x, mu, step);
      const ColourMatrix link = step > 0 ? u(x, mu) : u(y, mu).adjoint();
      double weight = -kappa;
      if (mu == time_direction) {
        if (g.value.re == step) continue;
        const int t = origin[mu] + x[mu] + step;
        weight *= t < 0 || t == extents[mu] ? 2 * time_sign : 2;
      }
      for (int c = 0; c < 3; ++c) put(at, y, spin, c, link(colour, c).scaled(weight));
      for (int c = 0; c < 3 && mu != time_direction; ++c) {
        put(at, y, g.column, c, (g.value * link(colour, c)).scaled(-step * weight));
      }
    }
    matrix.row_starts(row + 1) = at;
  }
};

bool SparseBaseline::fits(const Geometry& geometry, const WilsonOptions& options) {
  const auto sites = static_cast<double>(geometry.local().volume());
  return 1.5 * bytes_per_site(options) * sites < available_bytes(geometry.comm()) &&
         12 * entries_per_row(options) * sites < std::numeric_limits<int>::max();
}

SparseBaseline::SparseBaseline(const GaugeField& field, const WilsonOptions& options)
    : geometry_(field.geometry()) {
  const Geometry& geometry = geometry_;
  const LinkView& u = field.view();
  const Coordinates local = geometry.local();
  const Coordinates origin = geometry.origin();
  const Coordinates& extents = geometry.extents();
  const Index rows = 12 * local.volume();
  const int per_row = entries_per_row(options);
  matrix_ = {
      Kokkos::View<int*>("minioverlap::bench::row_starts", rows + 1),
      detail::allocate<int>("minioverlap::bench::columns", rows * per_row),
      detail::allocate<Kokkos::complex<double>>("minioverlap::bench::values", rows * per_row)};
  Kokkos::parallel_for(
      "minioverlap::bench::assemble", detail::set_up_range(0, rows),
      WilsonRow{matrix_, u, local, origin, extents, options.kappa, options.csw,
                options.time_boundary == TimeBoundary::periodic ? 1. : -1., per_row});

  std::vector<double> input;
  for (Index site = 0; site < u.padded_extents.volume(); ++site) {
    Coordinates x = u.padded_extents.site_at(site);
    for (int mu = 0; mu < 4; ++mu)
      x[mu] = (origin[mu] + x[mu] - u.halo_depth[mu] + extents[mu]) % extents[mu];
    for (const Complex& z : uniform_spinor(extents, x))
      input.insert(input.end(), {z.real(), z.imag()});
  }
  in_ = detail::to_device("minioverlap::bench::sparse_in", input);
  out_ = Vector("minioverlap::bench::sparse_out", 2 * rows);
}

double SparseBaseline::distance_from(const HermitianOperator& q, const Product& product) const {
  multiply();
  const Vector image = q.space().zeros();
  product(image, vector_of(q, geometry_, [&](const Coordinates& n) {
            return uniform_spinor(geometry_.extents(), n);
          }));
  return relative_distance(q.space(), image,
                           q.from_components(q.HermitianOperator::components(out_)));
}

}  // namespace minioverlap::bench
