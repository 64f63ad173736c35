#pragma once

#include <optional>

#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

/// The norms of the parts of Q, and the worst that rounding can do to the stencil. Each rounding is
/// at most u times the value that it rounds. All values of one stage together form a vector whose
/// norm is known, so the errors of the stages are added with no cancellation assumed.
struct StencilSizes {
  double kappa;
  double link_norm;
  /// If only two rows are stored: how far the last was measured to be from what they imply.
  std::optional<double> last_row_deviation{};
  double clover = 0;

  /// The two hops of a direction act on orthogonal spins, so together they are at most 2 |U|.
  double hops() const { return 8 * kappa * link_norm; }
  double norm_bound() const { return 1 + hops() + clover; }

  template <class Real>
  double rounding_error() const {
    constexpr double u = unit_roundoff<Real>;
    constexpr bool narrowed = sizeof(Real) < sizeof(double);
    // Projection 1, the link's chain 6 and its products 2.5, sums over the hops 4.5, kappa 2.
    constexpr double of_hops = 16;
    // Sums of spins 1, a block's chain 11 and its products 3.5, adding up 2, kappa 2, and 2.5 for
    // blocks in single precision.
    constexpr double of_clover = 22;
    // The diagonal 2, and a term with its coefficient 3.
    constexpr double of_all = 5;
    // A last row, in the stencil or in the measurement of its deviation.
    constexpr double of_last_row = 4.5;

    double link_error = narrowed ? (last_row_deviation ? 3.5 : 2) * u : 0;
    if (last_row_deviation) {
      link_error += *last_row_deviation + of_last_row * (u + unit_roundoff<double>);
    }
    const double clover_error = clover > 0 ? u * (of_clover * clover + 2 * hops()) : 0;
    return hops() * (of_hops * u + link_error) + clover_error + of_all * u * norm_bound();
  }
};

}  // namespace minioverlap::detail
