#pragma once

// What Lanczos on Q^2 from a random vector shows of the spectrum.

#include "extras/modes/chebyshev_filter.hpp"
#include "minioverlap/krylov/bidiagonal.hpp"
#include "minioverlap/linalg/block.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::detail {

/// Such a run is a Gauss quadrature of the density of eigenvalues.
struct QuadratureNode {
  /// A Ritz value of Q^2, its residual, and the number of eigenvalues that it stands for.
  double square, residual, count;
};
/// The lowest, in ascending order.
std::vector<QuadratureNode> quadrature_nodes(const Bidiagonal& scalars, Index dimension, int most);

struct Survey {
  /// Whether the low end of the spectrum is known well enough. Otherwise only `norm` is set.
  bool resolved = false;
  /// The greatest Ritz value of |Q|.
  double norm = 0;
  FilterShape filter;
};

/// Chooses the filter for `count` modes. It runs until the nodes show where the modes end, or has
/// made `most_products`, and uses two slots of the workspace. Collective.
Survey survey_spectrum(ScaledOperator& q, Workspace& workspace, int count, Index most_products,
                       const std::function<void()>& observer);

/// A modulus below which Q has no eigenvector that keeps half its norm when the unit vectors
/// `modes` are projected out, by a Probe. Zero if none can be shown within the limit on products.
double gap_beside(const SignProblem& problem, const Block& modes);

}  // namespace minioverlap::detail
