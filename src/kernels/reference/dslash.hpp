#pragma once

// The Wilson Dslash H in its plain form, fused with the rest of a matvec. It is the specification
// of the tuned stencil:
//
//   out(n) = factor [g5] (psi(n) - kappa (H psi)(n) + kappa (A psi)(n)) + terms,
//   (H psi)(n) = sum_mu (1 - g_mu) U_mu(n) psi(n + mu) + (1 + g_mu) U_mu(n - mu)^+ psi(n - mu).
//
// A is the clover term of lattice/clover.hpp. One thread takes one site. `psi` and `u` must have a
// halo, one site deep, all round the local lattice; reference_stencil.cpp fills it. `out` may be
// one of the terms, but not `psi`.

#include "lattice/clover.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/colour_matrix.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/linalg/batch.hpp"

namespace minioverlap::detail {

/// The one non-zero entry in a row of a gamma matrix of the paper's appendix. The tuned stencil
/// does not use this table, so it serves to check that.
template <class Real = double>
struct GammaEntry {
  KOKKOS_FUNCTION GammaEntry(int mu, int row) {
    // NOLINTBEGIN(modernize-avoid-c-arrays): std::array is not available in device code
    constexpr int columns[4][4] = {{3, 2, 1, 0}, {3, 2, 1, 0}, {2, 3, 0, 1}, {0, 1, 2, 3}};
    constexpr int signs[4][4] = {{-1, -1, 1, 1}, {-1, 1, 1, -1}, {-1, 1, 1, -1}, {-1, -1, 1, 1}};
    // NOLINTEND(modernize-avoid-c-arrays)
    column = columns[mu][row];
    if (mu % 2 == 0) {
      value.im = signs[mu][row];
    } else {
      value.re = signs[mu][row];
    }
  }

  int column;
  ComplexOf<Real> value{};
};

// NOLINTBEGIN(modernize-avoid-c-arrays): std::array is not available in device code

/// Indexed by site, spin and colour.
template <class Real>
using SpinorField = Kokkos::View<ComplexOf<Real>* [4][3], Kokkos::LayoutRight>;

template <class Real>
struct ReferenceDslash {
  using Z = ComplexOf<Real>;

  /// The extents of the local lattice, without and with its halo.
  Coordinates local, with_halo;
  Kokkos::View<ColourMatrixOf<Real>* [4], Kokkos::LayoutRight> u;
  Kokkos::View<Real* [2][clover_block_reals], Kokkos::LayoutRight> clover;  // may be empty
  double kappa;
  Real time_boundary_signs[2];  // as in StencilParameters
  bool times_g5;

  SpinorField<Real> out, psi, terms[max_terms];
  double factor, coefficients[max_terms];

  KOKKOS_FUNCTION void operator()(Index site) const {
    // x and n count the halo too, whereas `site` does not.
    const Coordinates x = local.site_at(site) + Coordinates{{1, 1, 1, 1}};
    const Index n = with_halo.index_of(x);

    Z hops[4][3] = {};
    for (int mu = 0; mu < 4; ++mu) {
      for (int step = 1; step >= -1; step -= 2) {
        const Index next = with_halo.index_of(x.with(mu, x[mu] + step));
        const ColourMatrixOf<Real> link = step > 0 ? u(n, mu) : u(next, mu).adjoint();
        Real boundary = 1;
        if (mu == time_direction && x[mu] + step > local[mu]) boundary = time_boundary_signs[0];
        if (mu == time_direction && x[mu] + step < 1) boundary = time_boundary_signs[1];
        for (int s = 0; s < 4; ++s) {
          const GammaEntry<Real> g(mu, s);
          Z moved[3] = {};  // U (1 -+ g_mu) psi
          for (int d = 0; d < 3; ++d) {
            const Z projected =
                psi(next, s, d) - (g.value * psi(next, g.column, d)).scaled(Real(step));
            for (int c = 0; c < 3; ++c) moved[c] = moved[c].plus_product(link(c, d), projected);
          }
          for (int c = 0; c < 3; ++c) hops[s][c] = hops[s][c] + moved[c].scaled(boundary);
        }
      }
    }

    for (int s = 0; s < 4; ++s) {
      const int out_spin = times_g5 ? s ^ 2 : s;
      for (int c = 0; c < 3; ++c) {
        if (clover.size() > 0) hops[s][c] = hops[s][c] - clover_times_psi(site, n, s, c);
        Z z = psi(n, s, c).scaled(Real(factor)) + hops[s][c].scaled(Real(-factor * kappa));
        for (int t = 0; t < max_terms; ++t) {
          if (coefficients[t] != 0)
            z = z + terms[t](site, out_spin, c).scaled(Real(coefficients[t]));
        }
        out(site, out_spin, c) = z;
      }
    }
  }

  /// A has one block for the sum of the upper and the lower spins, and one for their difference.
  KOKKOS_FUNCTION Z clover_times_psi(Index site, Index n, int s, int c) const {
    Z of_sum{}, of_difference{};
    for (int j = 0; j < 6; ++j) {
      const Z upper = psi(n, j / 3, j % 3);
      const Z lower = psi(n, 2 + j / 3, j % 3);
      const int i = 3 * (s % 2) + c;
      of_sum = of_sum.plus_product(clover_entry(&clover(site, 0, 0), i, j), upper + lower);
      of_difference =
          of_difference.plus_product(clover_entry(&clover(site, 1, 0), i, j), upper - lower);
    }
    return (s < 2 ? of_sum + of_difference : of_sum - of_difference).scaled(Real(0.5));
  }
};

/// |x|^2 = sum over n, s and c of |x(n, s, c)|^2, on this rank.
template <class Real>
double reference_squared_norm(const SpinorField<Real>& x) {
  double total = 0;
  Kokkos::parallel_reduce(
      "minioverlap::reference::norm", x.extent(0),
      KOKKOS_LAMBDA(Index n, double& sum) {
        for (int s = 0; s < 4; ++s) {
          for (int c = 0; c < 3; ++c) sum += x(n, s, c).abs2();
        }
      },
      total);
  return total;
}

// NOLINTEND(modernize-avoid-c-arrays)

}  // namespace minioverlap::detail
