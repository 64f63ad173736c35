#pragma once

// The clover term A of the Wilson-clover matrix M = 1 - kappa H + A, where H is the hopping term:
//
//   A = -kappa csw sum_{mu > nu} g_mu g_nu F_mu_nu.
//
// F is the field strength from the four plaquettes round a site. A is computed once, and stored as
// two Hermitian 6x6 blocks for each site. The field's halo must be up to date.

#include "minioverlap/lattice/colour_matrix.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {

/// F_mu_nu(x) = (C - C^+) / 8, where C is the sum of the four plaquettes (leaves) in the mu-nu
/// plane that start and end at x, each oriented like U_mu U_nu U_mu^+ U_nu^+. A boundary sign in
/// the links cancels.
KOKKOS_INLINE_FUNCTION ColourMatrix field_strength(const LinkView& u, const Coordinates& x, int mu,
                                                   int nu) {
  const Coordinates ahead = u.neighbour(x, mu, 1);
  const Coordinates behind = u.neighbour(x, mu, -1);
  const Coordinates above = u.neighbour(x, nu, 1);
  const Coordinates below = u.neighbour(x, nu, -1);
  const Coordinates behind_below = u.neighbour(behind, nu, -1);
  // Replacing a leaf by minus its adjoint leaves C - C^+ as it is. Two leaves then share their
  // link along mu, which saves a multiplication.
  const ColourMatrix from_ahead =
      u(ahead, nu) * (u(x, nu) * u(above, mu)).adjoint() +
      ((u(below, mu) * u(u.neighbour(ahead, nu, -1), nu)).adjoint() * u(below, nu)).scaled(-1);
  const ColourMatrix to_behind =
      u(x, nu) * (u(behind, nu) * u(u.neighbour(behind, nu, 1), mu)).adjoint() +
      ((u(behind_below, mu) * u(below, nu)).adjoint() * u(behind_below, nu)).scaled(-1);
  const ColourMatrix leaves = u(x, mu) * from_ahead + to_behind * u(behind, mu);
  return (leaves + leaves.adjoint().scaled(-1)).scaled(1. / 8);
}

inline constexpr int clover_block_reals = 36;
inline constexpr int clover_reals = 2 * clover_block_reals;

/// A commutes with g5, so over the spins (0, 1 | 2, 3) it is [[P, R], [R, P]]. The index within P
/// or R is 3 spin + colour.
struct CloverTerm {
  /// For each local site, x running fastest, the Hermitian 6x6 matrices P + R and P - R. Each is
  /// its 6 real diagonal entries, then the 15 below the diagonal by rows, real part first.
  Kokkos::View<double*> blocks;
  /// At least the 2-norm of the stored A, over all ranks, and at most 6% more.
  double norm_bound = 0;
};

/// One entry of such a block.
template <class Real>
KOKKOS_INLINE_FUNCTION ComplexOf<Real> clover_entry(const Real* block, int row, int column) {
  if (row == column) return {block[row], 0};
  const Real* below =
      block + 6 + (row > column ? row * (row - 1) + 2 * column : column * (column - 1) + 2 * row);
  return {below[0], row > column ? below[1] : -below[1]};
}

/// `coefficient` is kappa csw. Collective.
CloverTerm clover_term(const GaugeField& field, double coefficient);

}  // namespace minioverlap::detail
