#pragma once

// The choice of the Chebyshev filter for a given number of low modes. A short run of Lanczos on Q^2
// estimates the norm of Q and the density of its eigenvalues near zero, and the cutoff is placed a
// little above the last wanted mode.

#include <functional>

#include "krylov/chebyshev_filter.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/linalg/workspace.hpp"

namespace minioverlap::detail {

struct FilterChoice {
  /// Whether the low end of the spectrum is known well enough. Otherwise only `norm` is set.
  bool resolved = false;
  /// The greatest Ritz value of |Q|.
  double norm = 0;
  FilterShape filter;
};

/// Runs until the density shows where `count` modes end, or `max_matvecs` are spent, and calls the
/// observer now and then. It uses two slots of the workspace. Collective. Throws InputError if Q is
/// zero.
FilterChoice choose_filter(ScaledOperator& q, Workspace& workspace, int count, Index max_matvecs,
                           const std::function<void()>& observer);

}  // namespace minioverlap::detail
