#include "bench/sparse_baseline.hpp"

#include <limits>
#include <vector>

#include "bench/faults.hpp"
#include "bench/site_vectors.hpp"
#include "core/target.hpp"
#include "core/views.hpp"
#include "kernels/reference/dslash.hpp"
#include "lattice/clover.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/colour_matrix.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::bench {

/// The kernel that writes one row of Q = g5 (1 - kappa H + clover term). The rows number the
/// components of the local lattice, and the columns those of the local lattice with its halo.
/// Everywhere `next` is the place of the row's next entry.
struct WilsonRow {
  detail::CrsMatrix matrix;
  LinkView u;
  Coordinates local;
  Coordinates origin;
  Coordinates extents;
  double kappa;
  double csw;
  /// The factor on a hop across the boundary in time.
  double time_sign;
  int entries_per_row;

  /// Appends the entry that multiplies this spin and colour at the local site x.
  KOKKOS_FUNCTION void put(int& next, const Coordinates& x, int spin, int colour,
                           const ComplexOf<double>& value) const {
    const Index site = u.padded_extents.index_of(x + u.halo_depth);
    matrix.columns(next) = static_cast<int>(12 * site) + 3 * spin + colour;
    matrix.values(next) = Kokkos::complex<double>(value.re, value.im);
    ++next;
  }

  /// Appends a row of 1 - kappa csw sum_{mu > nu} g_mu g_nu F_mu_nu. It is built from the gamma
  /// matrices, and not from the stencil's blocks, so that it checks those.
  KOKKOS_FUNCTION void put_clover(int& next, const Coordinates& x, int spin, int colour) const {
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
    for (int i = 0; i < 12; ++i) put(next, x, i / 3, i % 3, row[i / 3][i % 3]);
  }

  /// Appends a row of -kappa (1 - step g_mu) U, for the hop from x + step mu.
  KOKKOS_FUNCTION void put_hop(int& next, const Coordinates& x, int spin, int colour, int mu,
                               int step) const {
    const detail::GammaEntry<> g(mu, spin);
    const Coordinates y = u.neighbour(x, mu, step);
    const ColourMatrix link = step > 0 ? u(x, mu) : u(y, mu).adjoint();
    if (mu == time_direction) {
      // This gamma matrix is diagonal, so 1 - step g_mu is either 0 or 2.
      if (g.value.re == step) return;
      const int t = origin[mu] + x[mu] + step;
      const bool crosses_boundary = t < 0 || t == extents[mu];
      const double weight = -kappa * (crosses_boundary ? 2 * time_sign : 2);
      for (int c = 0; c < 3; ++c) put(next, y, spin, c, link(colour, c).scaled(weight));
      return;
    }
    const double weight = -kappa;
    for (int c = 0; c < 3; ++c) put(next, y, spin, c, link(colour, c).scaled(weight));
    for (int c = 0; c < 3; ++c) {
      put(next, y, g.column, c, (g.value * link(colour, c)).scaled(-step * weight));
    }
  }

  KOKKOS_FUNCTION void operator()(Index row) const {
    const Coordinates x = local.site_at(row / 12);
    // g5 swaps the spins 0, 1 with 2, 3, so this is the spin of the row in the matrix behind it.
    const int spin = static_cast<int>(row % 12 / 3) ^ 2;
    const int colour = static_cast<int>(row % 3);
    int next = static_cast<int>(row) * entries_per_row;
    if (csw == 0) {
      put(next, x, spin, colour, {1, 0});
    } else {
      put_clover(next, x, spin, colour);
    }
    for (int mu = 0; mu < 4; ++mu) {
      put_hop(next, x, spin, colour, mu, 1);
      put_hop(next, x, spin, colour, mu, -1);
    }
    matrix.row_starts(row + 1) = next;
  }
};

namespace {

detail::CrsMatrix assemble_wilson_matrix(const GaugeField& field, const WilsonOptions& options) {
  const Geometry& geometry = field.geometry();
  const Index rows = 12 * geometry.local().volume();
  const int per_row = SparseBaseline::entries_per_row(options);

  WilsonRow kernel{};
  kernel.matrix.row_starts = Kokkos::View<int*>("minioverlap::bench::row_starts", rows + 1);
  kernel.matrix.columns = detail::allocate<int>("minioverlap::bench::columns", rows * per_row);
  kernel.matrix.values =
      detail::allocate<Kokkos::complex<double>>("minioverlap::bench::values", rows * per_row);
  kernel.u = field.view();
  kernel.local = geometry.local();
  kernel.origin = geometry.origin();
  kernel.extents = geometry.extents();
  kernel.kappa = options.kappa;
  kernel.csw = options.csw;
  kernel.time_sign = options.time_boundary == TimeBoundary::periodic ? 1 : -1;
  kernel.entries_per_row = per_row;
  Kokkos::parallel_for("minioverlap::bench::assemble", detail::set_up_range(0, rows), kernel);
  return kernel.matrix;
}

/// The uniform_spinor() of each site of the local lattice and of its halo.
Vector input_with_halo(const GaugeField& field) {
  const LinkView& u = field.view();
  const Coordinates origin = field.geometry().origin();
  const Coordinates& extents = field.geometry().extents();
  std::vector<double> reals;
  for (Index site = 0; site < u.padded_extents.volume(); ++site) {
    const Coordinates padded = u.padded_extents.site_at(site);
    Coordinates global{};
    for (int mu = 0; mu < 4; ++mu) {
      global[mu] = (origin[mu] + padded[mu] - u.halo_depth[mu] + extents[mu]) % extents[mu];
    }
    for (const Complex& z : uniform_spinor(extents, global)) {
      reals.insert(reals.end(), {z.real(), z.imag()});
    }
  }
  return detail::to_device("minioverlap::bench::sparse_in", reals);
}

}  // namespace

bool SparseBaseline::fits(const Geometry& geometry, const WilsonOptions& options) {
  const auto sites = static_cast<double>(geometry.local().volume());
  return 1.5 * bytes_of_site(options) * sites < available_bytes(geometry.comm()) &&
         12 * entries_per_row(options) * sites < std::numeric_limits<int>::max();
}

SparseBaseline::SparseBaseline(const GaugeField& field, const WilsonOptions& options)
    : geometry_(field.geometry()),
      matrix_(assemble_wilson_matrix(field, options)),
      in_(input_with_halo(field)),
      out_("minioverlap::bench::sparse_out", 24 * geometry_.local().volume()) {}

double SparseBaseline::distance_from(const HermitianOperator& q, const Matvec& matvec) const {
  multiply();
  const auto input_at = [&](const Coordinates& n) {
    return uniform_spinor(geometry_.extents(), n);
  };
  const Vector image = q.space().zeros();
  matvec(image, vector_of(q, geometry_, input_at));
  // The matrix's result is in the natural order, which the base class reads without rearranging.
  const Vector expected = q.from_components(q.HermitianOperator::components(out_));
  return relative_distance(q.space(), image, expected);
}

}  // namespace minioverlap::bench
