#pragma once

// Estimates of the ends of the spectrum of |Q|, the interval [a, b] on which the sign is
// approximated. They are the square roots of the extreme Ritz values of Lanczos on Q^2. The work
// space is two vectors.

#include "minioverlap/approx/interval.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/simple_operator.hpp"

namespace minioverlap {

/// The least and greatest modulus of Q's eigenvalues. Each is a Ritz value, so it errs towards the
/// inside, and lies within its residual of the modulus of an eigenvalue.
struct Extremes {
  Interval range;
  double smallest_residual = 0;
  double largest_residual = 0;
  bool converged = false;
  Index matvecs = 0;
};

struct ExtremesOptions {
  /// For the residuals, relative to each value.
  double tolerance = 1e-6;
  /// Stop as soon as the greatest has converged.
  bool largest_only = false;
  Index max_matvecs = 200000;
};

/// By Lanczos on Q^2 from a random vector. Collective. Throws InputError if Q gives NaN.
Extremes find_extremes(const HermitianOperator& q, const ExtremesOptions& options = {});

}  // namespace minioverlap
