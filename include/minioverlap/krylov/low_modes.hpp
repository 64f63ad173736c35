#pragma once

// The low modes of Q: the eigenpairs Q y = lambda y whose eigenvalues are nearest zero. Deflating
// them shortens the interval on which the sign must be approximated.
//
// The eigensolver needs only matvecs with Q. Its work space is vectors_for_low_modes() vectors, or
// fewer where memory is short. If it does not converge, it says so in its result and does not
// throw.

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/block.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/simple_operator.hpp"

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
  /// Why they have not converged.
  std::string message{};

  int count() const { return static_cast<int>(eigenvalues.size()); }
};

struct LowModeOptions {
  /// For the residuals, relative to the norm of Q. One below rounding asks for the least that
  /// rounding allows. From 1e-6 up, most matvecs are in single precision if Q has that.
  double tolerance = 1e-12;
  /// The limit on matvecs of all stages together. It is never exceeded; if it is below twice the
  /// number of modes, their residuals are bounded by the norm of Q instead of measured.
  Index max_matvecs = 5000000;
  /// Called now and then with the applications of Q so far and the worst relative residual.
  std::function<void(Index, double)> observer{};
  /// Whether to make sure that no mode has been passed over, as a second copy of an eigenvalue
  /// would be. Deflation does not need that, and saves about a fifth of the matvecs without it.
  bool safeguard = true;
  /// Called as the observer is, with an estimate of the share of the work that is done.
  std::function<void(Index, double)> progress{};
};

/// The `count` eigenpairs nearest zero, orthonormal and with their multiplicities, by thick-restart
/// Lanczos on a polynomial in Q^2. Collective. Throws InputError if Q has fewer, or they do not fit
/// in memory.
LowModes find_low_modes(const HermitianOperator& q, int count, const LowModeOptions& options = {});

/// The same for as many modes as there are vectors in `guesses`, which are only read. The nearer
/// they are to the modes, the less it costs; the answer does not depend on them.
LowModes refine_low_modes(const HermitianOperator& q, const Block& guesses,
                          const LowModeOptions& options = {});

/// The vectors that these two hold if memory is ample, their result included, and the fewest that
/// they can do with.
int vectors_for_low_modes(int count);
int least_vectors_for_low_modes(int count);

/// The greatest residual of `count` modes that meets a tolerance, if Q has this norm.
double allowed_residual(const HermitianOperator& q, double norm, double tolerance, int count);

/// Takes any non-zero vectors as modes: normalises them in place, and measures their Rayleigh
/// quotients and residuals. Collective.
LowModes measure_modes(const HermitianOperator& q, const Block& vectors);

}  // namespace minioverlap
