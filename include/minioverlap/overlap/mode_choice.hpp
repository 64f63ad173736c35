#pragma once

// How many low modes of Q to deflate before a set of solves. More modes make each sign cheaper, but
// take time to find and to project out. The choice minimises a model of the total time, so it
// affects the speed and not the error bounds.

#include <vector>

#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/low_modes.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/overlap/solve.hpp"

namespace minioverlap {

struct ModeChoice {
  /// Zero if no number of modes would repay its cost.
  int count = 0;
  /// With these, the modes are just as exact as the solves need them.
  LowModeOptions options;
  /// What the choice itself took.
  Index matvecs = 0;
};

/// The number of low modes with which solve_all() should be quickest, finding them included, and
/// that fit in memory. Where the solves are many enough for that to be more than none, a short
/// Lanczos run estimates how the eigenvalues are spread. Collective.
ModeChoice choose_modes(const HermitianOperator& q, const std::vector<double>& masses, int sources,
                        const SolveOptions& options = {});

}  // namespace minioverlap
