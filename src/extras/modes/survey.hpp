#pragma once

#include <functional>

#include "extras/modes/chebyshev_filter.hpp"

namespace minioverlap::detail {

struct Survey {
  /// Whether the low end of the spectrum is known well enough. Otherwise only `norm` is set.
  bool resolved = false;
  /// The greatest Ritz value of |Q|.
  double norm = 0;
  FilterShape filter;
};

/// Chooses the filter for `count` modes. Lanczos on Q^2 from a random vector is a Gauss quadrature
/// of the density of eigenvalues, and runs until that shows where the modes end, or has made
/// `most_products`. It uses two slots of the workspace. Collective.
Survey survey_spectrum(ScaledOperator& q, Workspace& workspace, int count, Index most_products,
                       const std::function<void()>& observer);

}  // namespace minioverlap::detail
