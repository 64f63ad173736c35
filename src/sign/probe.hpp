#pragma once

// What Lanczos from a random vector, the "probe", shows about eigenvalues that a source does not
// reach. CG's residual cannot fall below the probe's part along an eigenvector until it has found
// that eigenvalue, and that part is almost never tiny. So each statement here is false with a
// probability of at most 1e-8, whatever Q is.
//
// Both functions are collective. They take the first two slots of the problem's workspace, count
// their matvecs against its limit, and do not use its source or output.

#include "minioverlap/krylov/measured_modes.hpp"
#include "minioverlap/linalg/block.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::detail {

/// Marks `result` as failed unless Q is shown not to be singular. The probe need not find the
/// eigenvalues of `modes` again. They may be inexact, or null.
void check_for_zero_modes(const SignProblem& problem, const MeasuredModes* modes,
                          SignResult& result);

/// A modulus below which Q has no eigenvector that keeps half its norm when the unit vectors
/// `modes` are projected out. Zero if none can be shown within the limit on matvecs.
double gap_beside(const SignProblem& problem, const Block& modes);

}  // namespace minioverlap::detail
