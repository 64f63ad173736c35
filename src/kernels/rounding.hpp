#pragma once

// Bounds on the norm of Q = g5 (1 - kappa H + kappa A), and on the rounding error of one matvec:
//
//   |Q| <= 1 + 8 |kappa| max |U| + |kappa A|,      |computed Q x - Q x| <= rounding_error() |x|.
//
// H is the Wilson Dslash and A the clover term. The certified bound of the sign function rests on
// these, so whoever adds a rounding to a stencil must add it here.
//
// Each rounding is at most u, the unit roundoff, times the value that it rounds. All values of one
// stage of the stencil together form a vector whose norm is known, so the errors of the stages are
// added with no cancellation assumed.

#include "kernels/link_storage.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

struct NormBounds {
  double abs_kappa = 0;
  /// A bound on the norm of every link.
  double link_norm = 1;
  /// A bound on |kappa A|.
  double clover_norm = 0;

  /// A bound on |kappa H|. The two hops of a direction act on orthogonal spins, so together they
  /// are at most 2 |U|.
  double hopping_norm() const { return 8 * abs_kappa * link_norm; }
  /// A bound on |Q|.
  double norm_bound() const { return 1 + hopping_norm() + clover_norm; }

  template <class Real>
  double rounding_error(const LinkStorage& links) const {
    constexpr double u = unit_roundoff<Real>;
    // The counts are in units of u. A hop has 1 for the spin projection, 6 for the link's chain of
    // multiply-adds and 2.5 for its products, 4.5 for the sums over the hops, and 2 for kappa.
    constexpr double of_hops = 16;
    // The clover term has 1 for the sums of spins, 11 for a block's chain and 3.5 for its products,
    // 2 for adding up, 2 for kappa, and 2.5 for blocks in single precision.
    constexpr double of_clover = 22;
    // The whole result has 2 for the diagonal, and 3 for an added term with its coefficient.
    constexpr double of_all = 5;

    const double link_error = links.link_error<Real>();
    const double clover_error =
        clover_norm > 0 ? u * (of_clover * clover_norm + 2 * hopping_norm()) : 0;
    return hopping_norm() * (of_hops * u + link_error) + clover_error + of_all * u * norm_bound();
  }
};

}  // namespace minioverlap::detail
