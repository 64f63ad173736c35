#pragma once

#include <functional>
#include <optional>

#include "minioverlap/linalg/block.hpp"
#include "minioverlap/linalg/operator.hpp"

namespace minioverlap {

inline constexpr int max_modes = 4096;

/// Approximate eigenpairs of Q, by ascending modulus. Copies share their vectors.
struct LowModes {
  /// Of norm 1.
  Block vectors;
  std::vector<double> eigenvalues;
  /// |Q y - eigenvalue y|, measured.
  std::vector<double> residuals;
  bool converged = true;
  Index matvecs = 0;

  int count() const { return static_cast<int>(eigenvalues.size()); }
};

struct LowModeOptions {
  /// For the residuals, relative to the norm of Q.
  double tolerance = 1e-12;
  Index max_matvecs = 5000000;
  /// Called after each pass with the applications of Q so far and the worst relative residual.
  std::function<void(Index, double)> observer{};
};

/// The `count` eigenpairs nearest zero, with their multiplicities, by Chebyshev-filtered subspace
/// iteration on Q^2. Collective. Throws InputError if Q has fewer, or they do not fit in memory.
LowModes find_low_modes(const HermitianOperator& q, int count, const LowModeOptions& options = {});

/// Takes any non-zero vectors as modes: normalises them in place, and measures their Rayleigh
/// quotients and residuals. Collective.
LowModes measure_modes(const HermitianOperator& q, const Block& vectors);

}  // namespace minioverlap
